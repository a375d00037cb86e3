"""The table in a Parquet file."""

from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any

from fdinet.errors import InputError
from fdinet.files.cells import spell, spell_number, to_csv, too_large
from fdinet.files.limits import MAX_UNPACKED_BYTES

SIGNATURES = (b"PAR1\x15", b"PAR1\x00")
_BATCH_CELLS = 65_536
_PER_SECOND = {"s": 1, "ms": 10**3, "us": 10**6, "ns": 10**9}


def as_csv(path: Path, needed: Callable[[str], bool]) -> str:
    """Columns that are neither `needed` nor times are left empty."""
    import pyarrow as pa

    try:
        return to_csv(path, _rows(path, needed))
    except (pa.ArrowException, OSError, UnicodeError) as error:
        raise InputError(
            f"{path}: this Parquet file cannot be read ({str(error)[:100]}). Export it again."
        ) from None


def _rows(path: Path, needed: Callable[[str], bool]) -> Iterator[Sequence[str]]:
    import pyarrow as pa
    import pyarrow.parquet as pq

    metadata = pq.read_metadata(path)
    schema = metadata.schema.to_arrow_schema()
    fields = [field for field in schema if not pa.types.is_nested(field.type)]
    names = [field.name for field in fields]
    read = [f.name for f in fields if needed(f.name) or pa.types.is_temporal(f.type)] or names[:1]
    chunks = [
        metadata.row_group(group).column(column)
        for group in range(metadata.num_row_groups)
        for column in range(metadata.num_columns)
    ]
    size = sum(chunk.total_uncompressed_size for chunk in chunks if chunk.path_in_schema in read)
    # A constant column takes no room in the file, however long it is.
    if max(size, metadata.num_rows * (len(names) + 7 * len(read))) > MAX_UNPACKED_BYTES:
        raise too_large(path)
    yield [spell(name) for name in names]
    # As a dictionary, a long text that stands on many rows is unpacked once.
    with pq.ParquetFile(path, read_dictionary=read) as file:
        rows = max(1, _BATCH_CELLS // max(1, len(names)))
        for batch in file.iter_batches(rows, columns=read, use_threads=False):
            cells = dict(zip(batch.schema.names, map(_cells, batch.columns), strict=True))
            yield from zip(*(cells.get(name, [""] * len(batch)) for name in names), strict=True)


def _cells(column: Any) -> list[str]:
    import pyarrow as pa

    kind = column.type
    if pa.types.is_dictionary(kind):
        words = _cells(column.dictionary)
        return ["" if index is None else words[index] for index in column.indices.to_pylist()]
    if pa.types.is_duration(kind):
        counts = column.cast(pa.int64()).to_pylist()
        return ["" if n is None else spell(n / _PER_SECOND[kind.unit]) for n in counts]
    if pa.types.is_timestamp(kind) and kind.tz:
        utc = column.cast(pa.timestamp(kind.unit)).cast(pa.string()).to_pylist()
        return [f"{stamp}Z" if stamp else "" for stamp in utc]
    if pa.types.is_floating(kind) or pa.types.is_decimal(kind) or pa.types.is_integer(kind):
        # A row of empty cells would be skipped, and this one is a step.
        return [spell_number(text or "NaN") for text in column.cast(pa.string()).to_pylist()]
    return [spell(text) for text in column.cast(pa.string()).to_pylist()]
