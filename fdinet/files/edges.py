"""Edge lists: CSV files with a pair of sensor ids on each row."""

import logging
import re
from collections.abc import Collection
from itertools import product
from pathlib import Path
from typing import NamedTuple

from fdinet.errors import InputError
from fdinet.files.header import uncommented
from fdinet.files.limits import MAX_EDGE_LIST_BYTES
from fdinet.files.sensor_ids import THOUSANDS, Sensors
from fdinet.files.table import Row, Table, trim
from fdinet.suggestions import fold, nearest, shown

DELIMITERS = ";\t,| "
_END_NAMES = (("from", "to"), ("source", "target"), ("src", "dst"), ("f", "t"))
_KIND_OF_END = re.compile(r"[ _-]?(bus|node|sensor|id)$")
_NUMBER = re.compile(r"[+-]?\d[\d.,]*")

log = logging.getLogger(__name__)


class _Layout(NamedTuple):
    delimiter: str
    ends: tuple[int, int]  # the two columns
    after: int  # the last line that is not an edge
    unsure_header: Row | None = None


def read_edges(
    path: Path, ids: Collection[str], *, encoding: str | None = None
) -> list[tuple[str, str]]:
    """The edges in the file's order, duplicates included, with the ends spelled as in `ids`."""
    return edges_in(Table(path, MAX_EDGE_LIST_BYTES, encoding, ids), Sensors(ids))


def names_its_ends(table: Table, sensors: Sensors) -> bool:
    """Whether a header such as from,to marks the table as an edge list."""
    heads = table.heads(DELIMITERS)
    return any(_named_layout(table, mark, head, sensors) for mark, head in heads.items())


def edges_in(table: Table, sensors: Sensors) -> list[tuple[str, str]]:
    layout = _find_layout(table, sensors)
    if layout.unsure_header:
        _check_header(table, layout.unsure_header, sensors)

    def end(number: int, cells: list[str], column: int) -> str:
        cell = cells[column] if column < len(cells) else ""
        sensor = sensors.exact.get(cell) or sensors.find(trim(cell))
        if sensor is None and not cell and sum(map(bool, map(sensors.find, cells))) > 2:
            raise table.error(
                number,
                str(column + 1),
                "this looks like the header of a matrix, but the table is not square. Keep only "
                "a row and a column for each sensor.",
            )
        if sensor is None:
            raise _unknown_end(table, number, column, trim(cell), sensors)
        return sensor

    edges = []
    first, second = layout.ends
    for number, cells in table.rows(layout.delimiter, layout.after):
        if is_comment(cells, sensors):
            continue
        a, b = end(number, cells, first), end(number, cells, second)
        if a == b:
            raise table.error(
                number, None, f"sensor {shown(a)} is linked to itself. Correct or remove the row."
            )
        edges.append((a, b))
    if not edges:
        raise InputError(
            f"{table.path}: no row names two sensors. Write the ids of an edge's two ends on "
            f"each row, under the header from,to.{table.encoding_hint()}"
        )
    return edges


def is_comment(cells: list[str], sensors: Sensors) -> bool:
    first = cells[0]
    marked = first in ("#", "%") or first.startswith(("# ", "##", "% ", "%%"))
    return marked and first not in sensors.exact


def _find_layout(table: Table, sensors: Sensors) -> _Layout:
    """The layout under which the first rows name the most sensors."""
    heads = table.heads(DELIMITERS)

    def merit(layout: _Layout) -> tuple[int, int]:
        rows = [row.cells for row in heads[layout.delimiter] if row.number > layout.after]
        ends = [cells[end] for cells in rows for end in layout.ends if end < len(cells)]
        return sum(sensors.find(end) is not None for end in ends), sum(map(bool, ends))

    layouts = []
    for delimiter, head in heads.items():
        if named := _named_layout(table, delimiter, head, sensors):
            layouts.append(named)
    if layouts:
        return max(layouts, key=merit)
    layout = max((_plain_layout(d, head, sensors) for d, head in heads.items()), key=merit)
    head = heads[layout.delimiter]
    body = [row for row in head if row.number > layout.after and not is_comment(row.cells, sensors)]
    # In this format, the first row gives the matrix's size.
    if body and head[0].cells[0].startswith("%%MatrixMarket"):
        return layout._replace(after=body[0].number)
    _check_numbering(table, layout, body, sensors)
    _warn_of_neighbour_lists(table, body, sensors)
    return layout


def _warn_of_neighbour_lists(table: Table, body: list[Row], sensors: Sensors) -> None:
    rows = [[cell for cell in row.cells if cell] for row in body]
    longest = max(rows, key=len, default=[])
    neighbours = all(
        len(set(cells)) == len(cells) and all(map(sensors.find, cells)) for cells in rows
    )
    if neighbours and any(2 <= len(cells) < len(longest) for cells in rows):
        log.warning(
            "%s, row %d: only its first two ids are read, as one edge. If the rows list each "
            "sensor's neighbours, write one edge on each row instead.",
            *(table.path, body[rows.index(longest)].number),
        )


def _named_layout(
    table: Table, delimiter: str, head: list[Row], sensors: Sensors
) -> _Layout | None:
    for number, cells in head:
        if sum(sensors.find(cell) is not None for cell in cells[:2]) == 2:
            break
        if delimiter == " " and cells[0].startswith(("#", "%")):
            cells = _names_in_comment(cells, head[-1].cells)
        exact = [fold(cell).lstrip("#% ") for cell in cells]
        stripped = [_KIND_OF_END.sub("", name) for name in exact]
        for (start, end), names in product(_END_NAMES, (exact, stripped)):
            if start in names and end in names and not (delimiter == " " and len(names) > 3):
                if names.count(start) + names.count(end) > 2:
                    problem = f"two columns are named {start!r} or {end!r}. Rename one of them."
                    raise table.error(number, None, problem)
                return _Layout(delimiter, (names.index(start), names.index(end)), number)
    return None


def _names_in_comment(cells: list[str], edge: list[str]) -> list[str]:
    """The words of a comment, unless they cannot be one name for each column."""
    words = uncommented(cells)
    words = words[max((i + 1 for i, word in enumerate(words) if word.endswith(":")), default=0) :]
    return words if len(words) <= sum(map(bool, edge)) else []


def _plain_layout(delimiter: str, head: list[Row], sensors: Sensors) -> _Layout:
    """The first two columns in use, from the first row that could be meant as an edge."""
    head = [row for row in head if not is_comment(row.cells, sensors)]
    start = next((i for i, row in enumerate(head) if _may_be_edge(row, sensors)), 0)
    titles, body = head[:start], head[start:]
    header = next((row for row in reversed(titles) if len(_filled(row)) > 1), None)
    first = min((column for row in body for column in _filled(row)), default=0)
    # A column without a name, left of the named ones, holds row numbers.
    if header and all(len(row.cells) > _filled(header)[0] + 1 for row in body):
        first = max(first, _filled(header)[0])
    return _Layout(delimiter, (first, first + 1), titles[-1].number if titles else 0, header)


def _check_numbering(table: Table, layout: _Layout, body: list[Row], sensors: Sensors) -> None:
    """A column that counts the rows may be no end, if the two beside it make edges too."""
    first = layout.ends[0]
    rows = [row.cells[first : first + 3] for row in body]
    if len(rows) < 2 or any(len(row) < 3 for row in rows):
        return
    counts, *ends = zip(*rows, strict=True)
    if (
        counts in (tuple(str(start + n) for n in range(len(rows))) for start in (0, 1))
        and all(sensors.find(cell) for column in ends for cell in column)
        and all(a != b for _, a, b in rows)
        # Weights are often all 1.
        and set(ends[1]) != {"1"}
    ):
        raise table.error(
            body[0].number,
            str(first + 1),
            "this may be the row's number or an end of the edge. Name the two ends' columns "
            "from and to.",
        )


def _filled(row: Row) -> list[int]:
    return [column for column, cell in enumerate(row.cells) if cell]


def _may_be_edge(row: Row, sensors: Sensors) -> bool:
    ends = [cell for cell in row.cells if cell][:2]
    return any(map(sensors.find, ends)) or all(map(_NUMBER.fullmatch, ends))


def _check_header(table: Table, header: Row, sensors: Sensors) -> None:
    """Where ids are words, an edge between two unknown sensors looks just like a header."""
    if all(map(_NUMBER.fullmatch, sensors.exact)):
        return
    for column in _filled(header)[:2]:
        if nearest(header.cells[column], sensors.exact, cutoff=0.75):
            raise table.error(
                header.number,
                str(column + 1),
                f"{shown(header.cells[column])} is no sensor of the scenario, but looks like one. "
                "Correct it or, if this row is the header, name the columns from and to.",
            )
    log.warning(
        "%s, row %d: taken as the header, since it names no sensor. "
        "Name the columns from and to to confirm it.",
        table.path,
        header.number,
    )


def _unknown_end(table: Table, row: int, column: int, cell: str, sensors: Sensors) -> InputError:
    if not cell:
        problem = "an end of the edge is missing. Write two sensor ids on each row."
    elif THOUSANDS.fullmatch(cell):
        problem = f"{shown(cell)} may be a whole number or thousands. Write the bare sensor id."
    else:
        similar = None if _NUMBER.fullmatch(cell) else nearest(cell, sensors.exact)
        fix = f"Did you mean {shown(similar)}?" if similar else "Correct it, or add the sensor."
        problem = f"{shown(cell)} is no sensor of the scenario. {fix}{table.encoding_hint()}"
    return table.error(row, str(column + 1), problem)
