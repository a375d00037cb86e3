"""Tables as CSV that is safe to open in a spreadsheet."""

import csv
import re
from collections.abc import Iterable, Sequence
from typing import Any, TextIO

import pyarrow as pa

_FORMULA = re.compile(r"\s*[=+\-@]")
_NUMBER = re.compile(r"[+-]?\d+(\.\d+)?")
_ROWS_AT_A_TIME = 65_536


def as_text(cell: Any) -> Any:
    """A leading apostrophe keeps a spreadsheet from running a name as a formula."""
    risky = isinstance(cell, str) and _FORMULA.match(cell) and not _NUMBER.fullmatch(cell)
    return f"'{cell}" if risky else cell


def write_csv(parts: Iterable[pa.Table], out: TextIO) -> None:
    """Flags become 0 or 1, unknown values empty cells, and numbers keep every digit."""
    writer = csv.writer(out, lineterminator="\n")
    for number, part in enumerate(parts):
        if number == 0:
            writer.writerow(map(as_text, part.column_names))
        for batch in part.to_batches(_ROWS_AT_A_TIME):
            writer.writerows(zip(*map(_cells, batch.columns), strict=True))


def _cells(column: pa.Array) -> Sequence[Any]:
    if pa.types.is_boolean(column.type):
        column = column.cast(pa.int8())
    cells: list[Any] = column.to_pylist()
    if pa.types.is_string(column.type):
        safe = {cell: as_text(cell) for cell in set(cells)}
        return [safe[cell] for cell in cells]
    return cells
