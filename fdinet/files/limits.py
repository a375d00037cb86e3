"""Bounds on input, far above real use, so that a wrong file fails fast."""

MEBIBYTE = 2**20

MAX_YAML_BYTES = 256 * MEBIBYTE
MAX_RECORDING_BYTES = 1024 * MEBIBYTE
MAX_EDGE_LIST_BYTES = 512 * MEBIBYTE
MAX_CASE_BYTES = 32 * MEBIBYTE
MAX_GRAPHML_BYTES = 128 * MEBIBYTE
# What a workbook or a Parquet file may hold once it is unpacked.
MAX_UNPACKED_BYTES = 256 * MEBIBYTE
# Steps times columns, where time stamps leave most steps without a row.
MAX_SPARSE_VALUES = 25_000_000

MAX_XML_DEPTH = 64
MAX_YAML_DEPTH = 64
# What all the aliases of a file may add to it, were they written out.
MAX_YAML_ALIAS_VALUES = 10_000_000

# How far down a table its header is looked for.
MAX_TITLE_ROWS = 200

MAX_NODES = 1_000_000
MAX_MATRIX_NODES = 5000
MAX_STATES = 256
MAX_EDGES = 20_000_000
