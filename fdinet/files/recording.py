"""Recordings: CSV files with a row for each step."""

import logging
from array import array
from collections.abc import Iterator, Mapping, Sequence
from itertools import islice
from pathlib import Path

import numpy as np

from fdinet.errors import InputError
from fdinet.files.header import Header, column_index, find_header
from fdinet.files.limits import MAX_RECORDING_BYTES
from fdinet.files.numbers import MISSING, BadCell, Mark, decimal_marks, infer_mark, parse_column
from fdinet.files.selection import Groups, Value
from fdinet.files.table import Table
from fdinet.numerics.arrays import LIMIT, Floats, Ints
from fdinet.suggestions import shown, suggest

_BATCH_ROWS = 256

log = logging.getLogger(__name__)


class RecordingFile:
    """Some columns of a file, read once for all the series that are taken from them."""

    def __init__(
        self,
        path: Path,
        names: Sequence[str],
        encoding: str | None = None,
        decimal: Mark | None = None,
    ):
        self._table = table = Table(path, MAX_RECORDING_BYTES, encoding, names)
        self._header = header = find_header(table, names)
        indices = [column_index(table, header, name) for name in names]
        self._row_numbers, texts = _collect(table, header, indices)
        if not self._row_numbers:
            raise table.error(
                header.row.number, None, "no readings follow the header. Add a row for each step."
            )
        self._texts = dict(zip(names, texts, strict=True))
        self._decimal, self._usual_marks = decimal, _usual_marks(header)
        self._groups: dict[str, Groups] = {}
        self._cells: dict[str, list[str]] = {}

    def select(self, where: Mapping[str, Value]) -> Ints:
        """The rows that hold all of these values."""
        rows = np.arange(len(self._row_numbers))
        for place, (name, value) in enumerate(where.items()):
            if name not in self._groups:
                self._groups[name] = Groups(self._texts[name].split("\n"))
            groups = self._groups[name]
            if not len(found := groups.find(value)):
                raise InputError(
                    f"{self._table.path}: no row has {shown(str(value))} in the column "
                    f"{shown(name)}. {suggest(str(value), [cell[:60] for cell in groups.rows])}"
                )
            rows = np.intersect1d(rows, found, assume_unique=True) if place else found
        if not len(rows):
            raise InputError(f"{self._table.path}: no row has all the values of `where` at once.")
        return rows

    def readings(self, columns: Sequence[str], rows: Ints) -> Floats:
        """(rows, columns), with NaN for each missing reading."""
        readings = np.empty((len(rows), len(columns)))
        for place, name in enumerate(columns):
            text = self._text(name, rows)
            try:
                mark = self._decimal or infer_mark(text, self._usual_marks)
                readings[:, place] = parse_column(text, mark)
            except BadCell as bad:
                raise self.error(rows[bad.index], name, str(bad)) from None
            if len(huge := np.flatnonzero(np.abs(readings[:, place]) > LIMIT)):
                fix = "Empty the cell to mark a missing reading."
                raise self.error(rows[huge[0]], name, f"the value is beyond {LIMIT:g}. {fix}")
            if np.isnan(readings[:, place]).all():
                log.warning("%s: column %s holds no reading.", self._table.path, shown(name))
        return readings

    def error(self, row: int, name: str, problem: str) -> InputError:
        return self._table.error(self._row_numbers[row], shown(name), problem)

    def _text(self, name: str, rows: Ints) -> str:
        if len(rows) == len(self._row_numbers):
            return self._texts[name]
        if name not in self._cells:
            self._cells[name] = self._texts[name].split("\n")
        return "\n".join(map(self._cells[name].__getitem__, rows.tolist()))


def read_recording(
    path: Path,
    columns: Sequence[str],
    *,
    encoding: str | None = None,
    decimal: Mark | None = None,
    where: Mapping[str, Value] | None = None,
) -> Floats:
    """The named columns as an array (rows, columns), with NaN for each missing reading."""
    file = RecordingFile(path, [*columns, *(where or {})], encoding, decimal)
    return file.readings(columns, file.select(where or {}))


def _collect(table: Table, header: Header, indices: list[int]) -> tuple[Sequence[int], list[str]]:
    """The row numbers, and each wanted column as one string with a cell on each line."""
    row_numbers = array("q")
    pieces: list[list[str]] = [[] for _ in indices]
    rows = _full_rows(table, header)
    if 0 not in indices:
        rows = _without_footer(table, rows)
    while batch := list(islice(rows, _BATCH_ROWS)):
        row_numbers.extend([number for number, _ in batch])
        for column, index in zip(pieces, indices, strict=True):
            column.append("\0".join([cells[index] for _, cells in batch]))
    # A quoted cell may hold line breaks of its own.
    return row_numbers, ["\0".join(c).replace("\n", " ").replace("\0", "\n") for c in pieces]


def _full_rows(table: Table, header: Header) -> Iterator[tuple[int, list[str]]]:
    """The rows below the header, each with a cell for every column."""
    width, named_width = len(header.row.cells), header.named_width
    for number, cells in table.rows(header.delimiter, after=header.row.number):
        if width == 1:
            # With one column, a comma inside the row is part of its number.
            cells = [header.delimiter.join(cells).rstrip(",; \t")]
            if not cells[0]:
                continue
        elif len(cells) < width:
            if len(cells) == 1 and _is_note(cells[0]):
                problem = f"{shown(cells[0])} is a note, not a row of readings. Remove the line."
                raise table.error(number, None, problem)
            cells += [""] * (width - len(cells))
        elif len(cells) > width and "".join(cells[named_width:]).strip():
            raise table.error(
                number,
                str(width + 1),
                f"the row has more cells than the {named_width} that the header names. Name every "
                f"column, and put quotes round cells that contain {header.delimiter!r}.",
            )
        yield number, cells


def _without_footer(
    table: Table, rows: Iterator[tuple[int, list[str]]]
) -> Iterator[tuple[int, list[str]]]:
    """Refuses rows such as `Total` that end a table whose steps all begin with a time or number."""
    stamped, footer = False, None
    for number, cells in rows:
        yield number, cells
        if any(map(str.isdigit, cells[0])):
            if footer:
                yield from rows
                return
            stamped = True
        elif not footer and cells[0].strip().lower() not in MISSING:
            footer = number, cells[0]
    if stamped and footer:
        problem = f"{shown(footer[1])} begins a summary, not a step. Remove the row."
        raise table.error(footer[0], "1", problem)


def _is_note(line: str) -> bool:
    """A footer or comment would count as a step. A step number or a time stamp alone is one."""
    return line.startswith("# ") or not any(map(str.isdigit, line))


def _usual_marks(header: Header) -> set[Mark]:
    """The decimal marks seen in any column of the first rows, or else implied by the delimiter."""
    seen = decimal_marks("\n".join(cell for row in header.sample for cell in row.cells))
    # Semicolons are the habit of the very locales that write a thousand as 1.000.
    if seen or (header.delimiter == ";" and len(header.row.cells) > 1):
        return seen
    return {"."}
