"""Telling a recording's rows of readings from the labels, notes and totals around them."""

import re
from array import array
from collections.abc import Iterator, Sequence
from itertools import islice, takewhile

from fdinet.files.header import Header
from fdinet.files.numbers import MISSING
from fdinet.files.table import Row, Table, trim
from fdinet.suggestions import shown

_BATCH_ROWS = 256
_MOST_LABEL_ROWS = 5
_STARTS_AS_NUMBER = re.compile(r"[+\u2212-]?([.,]?\d|inf)", re.IGNORECASE)
_UNIT = re.compile(r"\[.*\]|\(.*\)|[mk]?(V|A|W|Wh|VA|var|Hz|s|m|Pa|bar)|hPa|%|\u00b0[CF]?|deg ?C")
_CLOCK = re.compile(r"\d\d?:\d\d\S*")
_ANNOTATIONS = ("#group", "#datatype", "#default")  # InfluxDB puts these above each table

Rows = Iterator[tuple[int, list[str]]]


def label_rows(header: Header, indices: Sequence[int]) -> list[Row]:
    """The rows of types and units between the header and the readings in these columns."""

    def is_words(row: Row) -> bool:
        return not any(map(_STARTS_AS_NUMBER.match, row.cells)) and not _has_digit(row.cells[0])

    rows = list(takewhile(is_words, header.sample[:_MOST_LABEL_ROWS]))
    below = header.sample[len(rows) : len(rows) + 1]
    # Where the rows begin with a stamp, one without is no failed reading.
    stamped = 0 not in indices and any(_has_digit(row.cells[0]) for row in below)
    last = 0
    for place, row in enumerate(rows, start=1):
        cells = [row.cells[index] for index in indices if index < len(row.cells)]
        words = [cell for cell in cells if cell.lower() not in MISSING]
        if (stamped and words) or any(map(_UNIT.fullmatch, words)):
            last = place
    return rows[:last]


def collect(
    table: Table, header: Header, after: int, indices: Sequence[int], *, labelled: bool
) -> tuple[Sequence[int], list[str]]:
    """The row numbers, and each wanted column as one string with a cell on each line.

    `labelled` says that the first column holds no readings, and so may mark a row of totals.
    """
    row_numbers = array("q")
    pieces: list[list[str]] = [[] for _ in indices]
    rows = _full_rows(table, header, _without_headers(table, header, after))
    if labelled:
        rows = _without_footer(table, rows)
    while batch := list(islice(rows, _BATCH_ROWS)):
        row_numbers.extend([number for number, _ in batch])
        for column, index in zip(pieces, indices, strict=True):
            column.append("\0".join([cells[index] for _, cells in batch]))
    # A quoted cell may hold line breaks of its own.
    return row_numbers, ["\0".join(c).replace("\n", " ").replace("\0", "\n") for c in pieces]


def _without_headers(table: Table, header: Header, after: int) -> Rows:
    """Joined files, and exports of several tables, repeat the header."""
    names = header.row.cells
    named = (i for i, name in enumerate(names) if name and not _STARTS_AS_NUMBER.match(name))
    telling = next(named, len(names))
    for number, cells in table.rows(header.delimiter, after):
        if cells[0] in _ANNOTATIONS:
            continue
        if telling >= min(len(cells), len(names)) or cells[telling].strip() != names[telling]:
            yield number, cells
        elif [trim(cell) for cell in cells[: header.named_width]] != names[: header.named_width]:
            problem = "a table with other columns begins here. Save each in a file of its own."
            raise table.error(number, None, problem)


def _has_digit(cell: str) -> bool:
    return any(map(str.isdigit, cell))


def split_at_spaces(cells: list[str], width: int) -> list[str]:
    """The cells of a row with spaces for delimiters. The one inside a stamp is none."""
    cells = [cell for cell in cells if cell]
    if len(cells) == width + 1 and _CLOCK.fullmatch(cells[1]):
        return [f"{cells[0]} {cells[1]}", *cells[2:]]
    return cells


def _full_rows(table: Table, header: Header, rows: Rows) -> Rows:
    """The rows below the header, each with a cell for every column."""
    width, named_width = len(header.row.cells), header.named_width
    for number, cells in rows:
        if header.delimiter == " " and len(cells := split_at_spaces(cells, width)) < named_width:
            raise table.error(
                number,
                None,
                f"the row has {len(cells)} of {named_width} cells, and spaces do not show which "
                "is missing. Write NaN for a missing reading.",
            )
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


def _without_footer(table: Table, rows: Rows) -> Rows:
    """Refuses rows such as `Total` that end a table whose steps all begin with a time or number."""
    stamped, footer = False, None
    for number, cells in rows:
        yield number, cells
        if _has_digit(cells[0]):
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
    return line.startswith("# ") or not _has_digit(line)
