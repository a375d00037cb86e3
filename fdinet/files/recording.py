"""Recordings: tables with a column for each reading."""

import logging
import re
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np

from fdinet.errors import InputError
from fdinet.files.dates import Order
from fdinet.files.header import Header, column_index, find_header
from fdinet.files.limits import MAX_RECORDING_BYTES
from fdinet.files.numbers import BadCell, Mark, decimal_marks, infer_mark, parse_column
from fdinet.files.rows import collect, label_rows, split_at_spaces
from fdinet.files.selection import Groups, Value
from fdinet.files.series_columns import named_like_labels, series_columns, unit_column
from fdinet.files.stamp_columns import likely_stamps, named_like_stamps, stamp_index
from fdinet.files.stamps import Stamps, parse_stamps
from fdinet.files.table import Table, trim
from fdinet.files.units import without_unit
from fdinet.numerics.arrays import LIMIT, Floats, Ints
from fdinet.suggestions import fold, shown, suggest

# A spreadsheet's dates carry a time, even where the time has a column of its own.
_MIDNIGHT = re.compile(r"[T ]00?:00(:00(\.0+)?)?$")

log = logging.getLogger(__name__)


class RecordingFile:
    """Some columns of a file, read once for all the series that are taken from them."""

    def __init__(
        self,
        path: Path,
        columns: Sequence[str],
        *,
        selectors: Sequence[str] = (),
        time: Sequence[str] = (),
        encoding: str | None = None,
        decimal: Mark | None = None,
        sheet: str | None = None,
    ):
        self.path, names = path, [*columns, *selectors]
        needed = {fold(name) for name in (*names, *time)}
        self._table = table = Table(
            path,
            MAX_RECORDING_BYTES,
            encoding,
            [*names, *time],
            sheet=sheet,
            columns=names,
            needed=lambda name: (
                fold(name) in needed or named_like_stamps(name) or named_like_labels(name)
            ),
        )
        header = find_header(table, names)
        self._index = {name: column_index(table, header, name) for name in names}
        values = [self._index[name] for name in columns]
        labels = label_rows(header, values)
        self._index |= {name: stamp_index(table, header, labels, name) for name in time}
        #: The columns of the stamps: those of `time`, or else any that look like it.
        self.time = list(time) or self._likely_time(header, len(labels))
        self._labels = {n: i for n, i in series_columns(header).items() if i not in values}
        self._units = {n: i for n in columns if (i := unit_column(header, self._index[n]))}
        known = (*self._index.values(), *self._labels.values(), *self._units.values())
        indices = list(dict.fromkeys(known))
        after = (labels or [header.row])[-1].number
        labelled = not time and all(self._index[name] for name in names)
        self._row_numbers, texts = collect(table, header, after, indices, labelled=labelled)
        if not self._row_numbers:
            raise table.error(
                header.row.number, None, "no readings follow the header. Add a row for each step."
            )
        self._texts = dict(zip(indices, texts, strict=True))
        self._decimal, self._usual_marks = decimal, usual_marks(header)
        self._groups: dict[str, Groups] = {}
        self._cells: dict[int, list[str]] = {}
        self._stamps: dict[Order | None, Stamps] = {}
        self._guessed = not time

    def select(self, where: Mapping[str, Value]) -> Ints:
        """The rows that hold all of these values."""
        rows = np.arange(len(self._row_numbers))
        for place, (name, value) in enumerate(where.items()):
            if name not in self._groups:
                self._groups[name] = Groups(self._column(self._index[name]))
            groups = self._groups[name]
            if not len(found := groups.find(value)):
                raise InputError(
                    f"{self.path}: no row has {shown(str(value))} in the column "
                    f"{shown(name)}. {suggest(str(value), [cell[:60] for cell in groups.rows])}"
                )
            rows = np.intersect1d(rows, found, assume_unique=True) if place else found
        if not len(rows):
            raise InputError(f"{self.path}: no row has all the values of `where` at once.")
        return rows

    def readings(self, columns: Sequence[str], rows: Ints) -> Floats:
        """(rows, columns), with NaN for each missing reading."""
        readings = np.empty((len(rows), len(columns)))
        for place, name in enumerate(columns):
            try:
                text = without_unit(self._text(self._index[name], rows))
                mark = self._decimal or infer_mark(text, self._usual_marks)
                readings[:, place] = parse_column(text, mark)
            except BadCell as bad:
                raise self.error(rows[bad.index], name, str(bad)) from None
            if len(huge := np.flatnonzero(np.abs(readings[:, place]) > LIMIT)):
                fix = "Empty the cell to mark a missing reading."
                raise self.error(rows[huge[0]], name, f"the value is beyond {LIMIT:g}. {fix}")
            self._check_unit(name, rows[~np.isnan(readings[:, place])])
            if np.isnan(readings[:, place]).all():
                log.warning("%s: column %s holds no reading.", self.path, shown(name))
        return readings

    def mixed_series(self, rows: Ints) -> tuple[str, list[str]] | None:
        """A column that shows these rows to be of several devices or fields, with its values."""
        for name, index in self._labels.items():
            cells = set(self._text(index, rows).split("\n"))
            # An id that hardly repeats numbers the rows.
            if len(cells) <= len(rows) / 2 and len(found := set(map(trim, cells)) - {""}) > 1:
                return name, sorted(found)
        return None

    def stamps(self, rows: Ints, order: Order | None) -> Stamps:
        """Of these rows. All rows are read, since any of them may settle the order of the dates."""
        if order not in self._stamps:
            cells, *more = (self._texts[self._index[name]].split("\n") for name in self.time)
            for other in more:
                pairs = zip(map(trim, cells), map(trim, other), strict=True)
                cells = [_joined(*pair) for pair in pairs]
            try:
                self._stamps[order] = parse_stamps(
                    cells, order, self._decimal, self._usual_marks, guess=self._guessed
                )
            except BadCell as bad:
                raise self.error(bad.index, self.time[0], str(bad)) from None
        stamps = self._stamps[order]
        return stamps._replace(seconds=stamps.seconds[rows], local=stamps.local[rows])

    def line(self, row: int) -> int:
        return self._row_numbers[row]

    def error(self, row: int, name: str, problem: str) -> InputError:
        return self._table.error(self.line(row), shown(name), problem)

    def _check_unit(self, name: str, rows: Ints) -> None:
        if name not in self._units:
            return
        first = ""
        for row, unit in zip(rows, self._text(self._units[name], rows).split("\n"), strict=False):
            # A number there counts machines.
            if not (unit := trim(unit)) or any(map(str.isdigit, unit[:1])):
                continue
            if unit != (first := first or unit):
                problem = (
                    f"this reading is in {shown(unit)}, but those above are in {shown(first)}."
                )
                raise self.error(row, name, f"{problem} Pick one unit with `where`.")

    def _likely_time(self, header: Header, labels: int) -> list[str]:
        first = next((row.cells for row in header.sample[labels:]), [])
        if header.delimiter == " ":
            first = split_at_spaces(first, len(header.row.cells))
        found = likely_stamps(header, first, set(self._index.values()))
        named = {header.row.cells[index] or str(index + 1): index for index in found}
        self._index = named | self._index
        return list(named)

    def _column(self, index: int) -> list[str]:
        if index not in self._cells:
            self._cells[index] = self._texts[index].split("\n")
        return self._cells[index]

    def _text(self, index: int, rows: Ints) -> str:
        if len(rows) == len(self._row_numbers):
            return self._texts[index]
        return "\n".join(map(self._column(index).__getitem__, rows.tolist()))


def read_recording(
    path: Path, columns: Sequence[str], *, encoding: str | None = None, decimal: Mark | None = None
) -> Floats:
    """The named columns as an array (rows, columns), with NaN for each missing reading."""
    file = RecordingFile(path, columns, encoding=encoding, decimal=decimal)
    return file.readings(columns, file.select({}))


def _joined(date: str, time: str) -> str:
    if not date or not time:
        return ""
    if (":" in date and not _MIDNIGHT.search(date)) or re.fullmatch(r"00?:00(:00)?", date):
        date, time = time, date
    return f"{_MIDNIGHT.sub('', date)} {time}"


def usual_marks(header: Header) -> set[Mark]:
    """The decimal marks seen in any column of the first rows, or else implied by the delimiter."""
    seen = decimal_marks("\n".join(cell for row in header.sample for cell in row.cells))
    # Semicolons are the habit of the very locales that write a thousand as 1.000.
    if seen or (header.delimiter == ";" and len(header.row.cells) > 1):
        return seen
    return {"."}
