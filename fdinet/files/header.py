"""Finding the delimiter and the header row of a table by the column names wanted from it."""

from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

from fdinet.errors import InputError
from fdinet.files.table import Row, Table
from fdinet.suggestions import fold, nearest, shown

_LISTED_NAMES = 12


class Header(NamedTuple):
    delimiter: str
    row: Row
    sample: list[Row]  # the first rows below it

    @property
    def named_width(self) -> int:
        """The number of columns up to the last one that has a name."""
        return max((i + 1 for i, name in enumerate(self.row.cells) if name), default=0)

    @property
    def fits_rows(self) -> bool:
        """Whether most rows below have a cell for each name, and no more filled ones."""
        width = self.named_width
        fitting = sum(len(cells) >= width and not any(cells[width:]) for _, cells in self.sample)
        return 2 * fitting >= len(self.sample)


def find_header(table: Table, names: Sequence[str]) -> Header:
    """The row with the most of these names; without any, the row that looks most like a header."""
    heads = table.heads(";\t,|")
    wanted = {fold(name) for name in names}
    candidates = [
        (found, header)
        for delimiter, head in heads.items()
        if head
        for found, header in [_best_row(delimiter, head, wanted)]
        if not (delimiter == "," and _semicolons_throughout(header, heads.get(";", [])))
    ]
    found, header = max(candidates, key=lambda c: (c[0], c[1].fits_rows, c[1].named_width))
    # Names hold spaces too, so these count as delimiters only if nothing else does.
    if found < len(wanted) and not (header.named_width > 1 and header.fits_rows):
        spaced = [Row(n, uncommented(cells)) for n, cells in table.heads(" ").get(" ", [])]
        if spaced and (other := _best_row(" ", spaced, wanted))[0] > found:
            return other[1]
    return header


def uncommented(cells: list[str]) -> list[str]:
    """The filled cells of a row that was split at spaces, without a comment's mark."""
    return [cell for cell in (cells[0].lstrip("#%"), *cells[1:]) if cell] or [""]


def column_index(table: Table, header: Header, name: str) -> int:
    """Where the header has this name. An exact match wins over one in other case or spacing."""
    cells = header.row.cells
    matches = [i for i, cell in enumerate(cells) if cell == name]
    matches = matches or [i for i, cell in enumerate(cells) if fold(name) in _spellings(cell)]
    if not matches:
        raise _unknown_column(table, header, name)
    if len(matches) > 1:
        raise table.error(
            header.row.number,
            None,
            f"columns {matches[0] + 1} and {matches[1] + 1} are both named {shown(name)}. "
            "Rename one of them.",
        )
    return matches[0]


def _spellings(cell: str) -> tuple[str, str]:
    folded = fold(cell)
    return folded, folded.lstrip("# ")  # numpy writes the header as a comment


def _best_row(delimiter: str, head: list[Row], wanted: set[str]) -> tuple[int, Header]:
    best, best_score = 0, (0, 0)
    for index, (_, cells) in enumerate(head):
        found = len(wanted.intersection(name for cell in cells for name in _spellings(cell)))
        numbers = sum(map(_is_number, cells))
        words = sum(map(bool, cells)) - numbers
        # A title may hold the names too, so the search goes on until the readings start.
        if numbers and index and best_score[0] == len(wanted):
            break
        if (found, words) > best_score:
            best, best_score = index, (found, words)
    return best_score[0], Header(delimiter, head[best], head[best + 1 :])


def _semicolons_throughout(header: Header, split_at_semicolons: list[Row]) -> bool:
    """Whether the commas are only part of names and numbers, as in `U, V;I, A` and `1,5;2,5`."""
    widths = {len(row.cells) for row in split_at_semicolons if row.number >= header.row.number}
    return len(widths) == 1 and widths != {1}


def _is_number(cell: str) -> bool:
    with suppress(ValueError):
        float(cell.replace(",", "."))
        return True
    return False


def _unknown_column(table: Table, header: Header, name: str) -> InputError:
    known = [cell for cell in header.row.cells if cell]
    if all(map(_is_number, known)):
        fix = "Add a header row that names the columns."
    else:
        listed = ", ".join(map(shown, known[:_LISTED_NAMES]))
        more = f" and {len(known) - _LISTED_NAMES} more" if len(known) > _LISTED_NAMES else ""
        fix = f"The columns are {listed}{more}."
        if similar := nearest(name, known, cutoff=0.3):
            fix = f"Did you mean {shown(similar)}? {fix}"
    problem = f"no column is named {shown(name)}. {fix}{table.encoding_hint()}"
    return table.error(header.row.number, None, problem)
