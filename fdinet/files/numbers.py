"""Reading a column of numbers as any locale writes them.

A column is one string with a cell on each line: compact, and searched in a single pass.
"""

import math
import re
from array import array
from functools import lru_cache
from typing import Literal

import numpy as np

from fdinet.files.table import trim
from fdinet.numerics.arrays import Floats
from fdinet.suggestions import shown

Mark = Literal[".", ","]

MISSING = frozenset({"", "nan", "na", "n/a", "#n/a", "<na>", "null", "none"})
MISSING |= {"unavailable", "unknown", "undefined", "-", "--", "---", "\u2013", "\u2014"}
MISSING |= {"?", "\\n", "no data"}
_OTHER: dict[Mark, Mark] = {".": ",", ",": "."}
_WORD = {".": "point", ",": "comma"}
_SET_DECIMAL = 'Set `decimal: ","` or `decimal: "."` beside `file:`.'
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([, '\u2019])\d{3}(?:\1\d{3})*(?:\.\d*)?")


def _cells(pattern: str) -> dict[Mark, re.Pattern[str]]:
    """For each mark M, with O the other one, a search for whole cells of this form."""
    whole = rf"^[ \t'\"]*+[+\u2212-]?(?:{pattern})[ \t'\"]*$"
    return {
        mark: re.compile(whole.replace("M", f"[{mark}]").replace("O", f"[{other}]"), re.MULTILINE)
        for mark, other in _OTHER.items()
    }


_EITHER_WAY = r"[1-9]\d{0,2}M\d{3}"
_AMBIGUOUS = _cells(_EITHER_WAY)
_PROVES_DECIMAL = _cells(rf"(?!{_EITHER_WAY}(?![\deE]))[\d '\u2019]*M\d+(?:[eE][+-]?\d+)?")
_PROVES_GROUPING = _cells(r"[1-9]\d{0,2}(?:O\d{3})+(?:M\d+|O\d{3})")


class BadCell(Exception):
    """The cell at `index` of its column cannot be read."""

    def __init__(self, index: int, problem: str):
        super().__init__(problem)
        self.index = index


def decimal_marks(column: str) -> set[Mark]:
    """The marks that some cell uses, beyond doubt, as its decimal mark."""
    return {
        mark
        for mark in _OTHER
        if _search(_PROVES_DECIMAL, mark, column) or _groups_thousands(column, mark)
    }


def infer_mark(column: str, elsewhere: set[Mark]) -> Mark:
    """The column's decimal mark. `elsewhere` has the marks that the rest of the file suggests."""
    for mark in _OTHER:
        if _groups_thousands(column, mark):
            return mark
    point, comma = (_search(_PROVES_DECIMAL, mark, column) for mark in _OTHER)
    if point and comma:
        first, second = sorted((point, comma), key=re.Match.start)
        raise _bad_match(
            second,
            f"has another decimal mark than {shown(first[0].strip())} above it. "
            "Write the whole column with one mark.",
        )
    proven = {"."} if point else {","} if comma else elsewhere
    chosen: Mark = "," if comma else "."
    for mark in _OTHER:
        if proven == {mark}:
            chosen = mark if mark in column else chosen
        elif doubt := _search(_AMBIGUOUS, mark, column):
            raise _bad_match(
                doubt,
                f"is ambiguous: its {_WORD[mark]} may be a decimal mark or may group thousands. "
                + _SET_DECIMAL,
            )
    return chosen


def parse_column(column: str, mark: Mark) -> Floats:
    """The column's values, with NaN for the missing ones."""
    # float() would take 1_0 for 10.
    spelling = {"_": "?", "\u2212": "-"} | ({",": ".", ".": ","} if mark == "," else {})
    values = array("d")
    for cell in column.translate(str.maketrans(spelling)).split("\n"):
        try:
            values.append(float(cell or "nan"))
        except ValueError:
            value = _parse_unusual(cell)
            if value is None:
                raise _not_a_number(column, len(values), mark) from None
            values.append(value)
    result = np.frombuffer(values)
    if np.isinf(result).any():
        index = int(np.isinf(result).argmax())
        raise BadCell(
            index,
            f"{shown(_cell(column, index))} is not a finite number. "
            "Correct it, or empty the cell to mark a missing reading.",
        )
    return result


@lru_cache(maxsize=64)  # the same few words mark every gap
def _parse_unusual(cell: str) -> float | None:
    cell = trim(cell)
    if cell.lower() in MISSING:
        return math.nan
    if grouped := _GROUPED.fullmatch(cell):
        cell = cell.replace(grouped[1], "")
    try:
        return float(cell)
    except ValueError:
        return None


def _not_a_number(column: str, index: int, mark: Mark) -> BadCell:
    cell = _cell(column, index)
    if _OTHER[mark] in decimal_marks(cell):
        problem = f"is not a number with a decimal {_WORD[mark]}. Correct the cell, or `decimal:`."
    else:
        problem = "is not a number. Write a bare number, or empty the cell if it is missing."
    return BadCell(index, f"{shown(cell)} {problem}")


def _groups_thousands(column: str, mark: Mark) -> bool:
    return _OTHER[mark] in column and _PROVES_GROUPING[mark].search(column) is not None


def _search(forms: dict[Mark, re.Pattern[str]], mark: Mark, column: str) -> re.Match[str] | None:
    return forms[mark].search(column) if mark in column else None


def _bad_match(match: re.Match[str], problem: str) -> BadCell:
    index = match.string.count("\n", 0, match.start())
    return BadCell(index, f"{shown(match[0].strip())} {problem}")


def _cell(column: str, index: int) -> str:
    return column.split("\n", index + 1)[index].strip()
