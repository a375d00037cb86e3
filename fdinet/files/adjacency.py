"""Adjacency matrices, and telling them from edge lists."""

import math
from collections import Counter
from functools import lru_cache
from itertools import islice
from typing import NamedTuple

import numpy as np

from fdinet.errors import InputError
from fdinet.files.edges import DELIMITERS, is_comment
from fdinet.files.limits import MAX_MATRIX_NODES, MAX_TITLE_ROWS
from fdinet.files.numbers import MISSING
from fdinet.files.sensor_ids import Sensors
from fdinet.files.table import Row, Table, trim
from fdinet.numerics.arrays import Bools, Floats
from fdinet.suggestions import fold, shown

_WORDS = {"true": 1.0, "false": 0.0, "x": 1.0} | dict.fromkeys(MISSING, 0.0)


class Matrix(NamedTuple):
    linked: Bools  # (senders, receivers), in the order of `ids`
    ids: list[str]


class _Block(NamedTuple):
    """A square of cells, with any names above it and to its left."""

    rows: list[Row]
    values: Floats  # NaN where a cell is no number
    above: Row | None
    left: bool


def matrix_in(table: Table, sensors: Sensors, *, certain: bool) -> Matrix | None:
    """None if the table is no matrix. If it is `certain` to be one, that is an error."""
    count = len(sensors.exact)
    rows = _rows(table, sensors)
    blocks = [block for left in (False, True) if (block := _block(rows, left, sensors))]
    blocks.sort(key=lambda block: len(block.rows) != count)
    for block in blocks:
        if certain or _is_meant(block, sensors):
            return _resolve(table, block, sensors)
    if certain:
        raise InputError(
            f"{table.path}: this is no square matrix. Write a row and a column for each of the "
            f"{count} sensors."
        )
    return None


def _rows(table: Table, sensors: Sensors) -> list[Row]:
    """All rows, without empty columns around them. None if there are too many for a matrix."""
    heads = table.heads(DELIMITERS)

    def entries(delimiter: str) -> int:
        return sum(not math.isnan(_entry(cell)) for r in heads[delimiter][-3:] for cell in r.cells)

    delimiter = max(heads, key=entries)
    width = max((len(row.cells) for row in heads[delimiter]), default=0)
    if width > MAX_MATRIX_NODES + 2:
        raise InputError(
            f"{table.path}: a matrix may have {MAX_MATRIX_NODES} columns, not {width}. "
            "Write the graph as an edge list."
        )
    most = width + MAX_TITLE_ROWS
    rows = [
        Row(number, [trim(cell) for cell in cells])
        for number, cells in islice(table.rows(delimiter), most + 1)
    ]
    if len(rows) > most:
        return []
    rows = [row for row in rows if not is_comment(row.cells, sensors)]
    margin = min((next((i for i, c in enumerate(r.cells) if c), 0) for r in rows), default=0)
    return [Row(number, cells[margin:]) for number, cells in rows]


def _block(rows: list[Row], left: bool, sensors: Sensors) -> _Block | None:
    tail = rows[-len(sensors.exact) - 1 :]
    # Titles are narrow or wordy, so they do not set the width.
    numeric = [r for r in rows if all(_is_entry(c) or sensors.find(c) for c in r.cells[1:])]
    size = max(map(_width, numeric or tail), default=0) - left
    if not 2 <= size <= len(rows):
        return None
    before, body = rows[:-size], rows[-size:]
    above = None
    if before and len(set(names := _names(before[-1], size))) == size and all(names):
        above = before.pop()
    if any(_width(row) > 1 and all(map(_is_entry, row.cells)) for row in before):
        return None
    values = np.zeros((size, size))
    for place, row in enumerate(body):
        cells = row.cells[left : left + size]
        values[place, : len(cells)] = list(map(_entry, cells))
    return _Block(body, values, above, left)


def _is_meant(block: _Block, sensors: Sensors) -> bool:
    values, size = block.values, len(block.rows)
    labels = [row.cells[0] for row in block.rows]
    header = _names(block.above, size) if block.above else []
    fits = size == len(sensors.exact)
    if block.left and block.above and set(map(fold, labels)) == set(map(fold, header)):
        corner = block.above.cells[0] if _width(block.above) > size else ""
        if fits or not corner or not (_is_entry(corner) or sensors.find(corner)):
            return True
    if block.left and not (fits and len(set(labels)) == size):
        return False
    if any(map(_is_entry, header)) and not (fits and _order(header, sensors)):
        return False
    known = values[~np.isnan(values)]
    if len(known) < values.size - 1 or not (fits or size > 2):
        return False
    ends = [{sensors.find(cell) for cell in row.cells[:2]} - {None} for row in block.rows]
    could_be_edges = all(len(pair) == 2 for pair in ends)
    symmetric = np.array_equal(values, values.T)
    if np.isin(known, (0, 1)).all() or (not values.diagonal().any() and (fits or symmetric)):
        return True
    # Weights for averaging have a diagonal, and each row of them sums to 1.
    return not could_be_edges and (symmetric or bool(np.allclose(values.sum(1), 1, atol=0.02)))


def _resolve(table: Table, block: _Block, sensors: Sensors) -> Matrix:
    size = len(block.rows)
    for place, column in np.argwhere(np.isnan(block.values))[:1].tolist():
        row, at = block.rows[place], column + block.left
        problem = f"{shown(row.cells[at])} is no entry of a matrix. Write 0 for no link, or 1."
        raise table.error(row.number, str(at + 1), problem)
    header = _names(block.above, size) if block.above else None
    labels = [row.cells[0] for row in block.rows] if block.left else None
    if header and not any(map(sensors.find, header)) and (not labels or header[0] == "V1"):
        header = None  # names such as V1, which say nothing
    if not (header or labels):
        if size != len(sensors.exact):
            raise InputError(
                f"{table.path}: this matrix has {size} rows, but there are {len(sensors.exact)} "
                "sensors. Correct it or, if it is an edge list, set `format: edges`."
            )
        return Matrix(block.values != 0, list(sensors.exact))
    orders = []
    for names in (labels or header or [], header or labels or []):
        if (order := _order(names, sensors)) is None:
            twice = Counter(names).most_common(1)[0][0]
            wrong = next((name for name in names if not sensors.find(name)), twice)
            raise InputError(
                f"{table.path}: the matrix's label {shown(wrong)} is no sensor of the scenario, or "
                "stands twice. Label its rows and columns with the sensors' ids."
            )
        orders.append(order)
    if set(orders[0]) != set(orders[1]):
        raise InputError(f"{table.path}: the matrix's rows and columns name different sensors.")
    column_of = {sensor: place for place, sensor in enumerate(orders[1])}
    return Matrix(block.values[:, [column_of[sensor] for sensor in orders[0]]] != 0, orders[0])


def _order(names: list[str], sensors: Sensors) -> list[str] | None:
    found = [sensor for name in names if (sensor := sensors.find(name))]
    if len(set(found)) == len(names):
        return found
    # pandas numbers rows and columns from 0.
    return list(sensors.exact) if names == list(map(str, range(len(sensors.exact)))) else None


def _names(row: Row, size: int) -> list[str]:
    return row.cells[: _width(row)][-size:]


def _width(row: Row) -> int:
    return next((i for i in range(len(row.cells), 0, -1) if row.cells[i - 1]), 0)


def _is_entry(cell: str) -> bool:
    return not math.isnan(_entry(cell))


@lru_cache(maxsize=256)
def _entry(cell: str) -> float:
    if cell.lower() in _WORDS:
        return _WORDS[cell.lower()]
    try:
        value = float(cell.replace(",", ".").replace("\u2212", "-"))
    except ValueError:
        return math.nan
    # Tables of distances have infinity where there is no link.
    return 0.0 if math.isinf(value) else value
