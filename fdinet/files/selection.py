"""Picking the rows of one series out of a file that holds several."""

from collections import defaultdict
from collections.abc import Iterable
from decimal import Decimal, InvalidOperation

import numpy as np

from fdinet.files.table import trim
from fdinet.numerics.arrays import Ints
from fdinet.suggestions import fold

Value = bool | int | float | str


class Groups:
    """The rows of a column, by the value that they hold."""

    def __init__(self, cells: Iterable[str]):
        rows: dict[str, list[int]] = defaultdict(list)
        for row, cell in enumerate(cells):
            rows[trim(cell)].append(row)
        self.rows = {cell: np.array(found, np.int64) for cell, found in rows.items()}
        self._spellings: dict[object, list[str]] = defaultdict(list)
        for cell in rows:
            self._spellings[_meaning(cell)].append(cell)

    def spellings(self, value: Value) -> list[str]:
        """The cells that stand for this value. An exact match wins over `01` or `1.0` for 1."""
        text = str(value)
        return [text] if text in self.rows else self._spellings.get(_meaning(text), [])

    def find(self, value: Value) -> Ints:
        found = [self.rows[cell] for cell in self.spellings(value)]
        return np.sort(np.concatenate([np.empty(0, np.int64), *found]))


def _meaning(cell: str) -> object:
    try:
        number = Decimal(cell.replace(",", ".").replace("_", "?"))
    except InvalidOperation:
        return fold(cell)
    return number if number.is_finite() else fold(cell)
