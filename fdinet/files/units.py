"""Units that are written in the cells, as in `230 V`."""

import re

from fdinet.files.numbers import MISSING, BadCell
from fdinet.files.table import trim
from fdinet.suggestions import shown

_SIGN = r"(?:[^\W\d_]|[%\u00b0\u2030\u2103\u2109])"
_WITH_UNIT = re.compile(
    rf"(?P<number>[+\u2212-]?[.,]?\d[\d.,'\u2019 ]*?(?:[eE][+-]?\d+)?)"
    rf"(?: +(?P<apart>{_SIGN}(?:{_SIGN}|[/\u00b7()23]){{0,9}})|(?P<joined>(?![eE]$){_SIGN}{{1,5}}))"
)
_LONGEST_CELL = 60


def without_unit(column: str) -> str:
    """The column's bare numbers, if its first one has a unit. Then all must have the same."""
    cells = (trim(line[0]) for line in re.finditer(r".+", column))
    first = next((cell for cell in cells if cell.lower() not in MISSING), "")
    unit = _split(first)[1]
    if not unit:
        return column
    numbers = []
    for index, cell in enumerate(map(trim, column.split("\n"))):
        number, own = _split(cell)
        if own != unit and cell.lower() not in MISSING:
            raise BadCell(
                index,
                f"{shown(cell)} is not in {unit}, the unit of {shown(first)} above it. Export the "
                "column in one unit, or as bare numbers.",
            )
        numbers.append(number)
    return "\n".join(numbers)


def _split(cell: str) -> tuple[str, str]:
    found = _WITH_UNIT.fullmatch(cell) if len(cell) <= _LONGEST_CELL else None
    return (found["number"], found["apart"] or found["joined"]) if found else (cell, "")
