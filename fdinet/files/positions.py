"""Files that say where each sensor stands."""

import re
from collections.abc import Collection
from pathlib import Path
from typing import NamedTuple

import numpy as np

from fdinet.errors import InputError
from fdinet.files.edges import DELIMITERS, is_comment
from fdinet.files.graphml import is_xml, read_graphml
from fdinet.files.header import Header, uncommented
from fdinet.files.limits import MAX_EDGE_LIST_BYTES
from fdinet.files.numbers import BadCell, Mark, infer_mark, parse_column
from fdinet.files.recording import usual_marks
from fdinet.files.sensor_ids import Sensors
from fdinet.files.table import Row, Table, trim
from fdinet.numerics.arrays import LIMIT, Floats
from fdinet.suggestions import fold, shown

_PLANE = [("x", "y"), ("easting", "northing")]
_GLOBE = [
    (east, north) for east in ("lon", "lng", "long", "longitude") for north in ("lat", "latitude")
]
_DECORATION = re.compile(r"^[#% ]+|^pos(ition)?[ _]?|[ _]?[(\[].*|[ _](m|km|deg|pos|coord)$")
_ID = re.compile(r"((sensor|node|mote|bus|device)[ _]?)?(id|name|label)?")
_NUMBER = re.compile(r"[+\u2212-]?[.,]?\d[\d.,' ]*([eE][+-]?\d+)?")


class _Layout(NamedTuple):
    header: Header
    id: int
    axes: tuple[int, int]
    degrees: bool


def read_positions(
    path: Path,
    ids: Collection[str],
    *,
    encoding: str | None = None,
    decimal: Mark | None = None,
    sheet: str | None = None,
) -> dict[str, list[float]]:
    """[x, y] of each sensor that the file has. Rows about anything else are ignored."""
    if is_xml(path):
        return _from_graphml(path, ids, encoding)
    table, sensors = Table(path, MAX_EDGE_LIST_BYTES, encoding, ids, sheet=sheet), Sensors(ids)
    layout = _find_layout(table, sensors)
    header, rows = layout.header, dict[str, Row]()
    for number, cells in table.rows(header.delimiter, header.row.number):
        cells = [trim(cell) for cell in cells]
        if any(cells[len(header.row.cells) :]):
            raise table.error(number, None, "the row has more cells than the first. Correct it.")
        cells += [""] * (len(header.row.cells) - len(cells))
        if (sensor := sensors.find(cells[layout.id])) is None:
            continue
        if sensor in rows:
            problem = f"sensor {shown(sensor)} is on row {rows[sensor].number} too. Remove one."
            raise table.error(number, None, problem)
        rows[sensor] = Row(number, cells)
    if not rows:
        return {}
    axes = [_axis(table, layout, list(rows.values()), column, decimal) for column in layout.axes]
    points = np.column_stack(axes)
    return dict(
        zip(rows, (_flat(path, points) if layout.degrees else points).tolist(), strict=True)
    )


def _axis(table: Table, layout: _Layout, rows: list[Row], at: int, decimal: Mark | None) -> Floats:
    column = "\n".join(row.cells[at].replace("\n", " ") for row in rows)
    try:
        values = parse_column(column, decimal or infer_mark(column, usual_marks(layout.header)))
        for index in np.flatnonzero(~(np.abs(values) <= LIMIT))[:1].tolist():
            raise BadCell(index, "the coordinate is missing or out of range. Write a number.")
    except BadCell as bad:
        raise table.error(rows[bad.index].number, str(at + 1), str(bad)) from None
    return values


def _find_layout(table: Table, sensors: Sensors) -> _Layout:
    heads = {
        delimiter: [Row(n, uncommented(cells) if delimiter == " " else cells) for n, cells in head]
        for delimiter, head in table.heads(DELIMITERS).items()
    }
    for delimiter, head in heads.items():
        for place, row in enumerate(head):
            names = [_DECORATION.sub("", fold(cell)) for cell in row.cells]
            body = head[place + 1 :]
            for x, y in (*_PLANE, *_GLOBE):
                if x in names and y in names and body and len(body[-1].cells) > 2:
                    axes = names.index(x), names.index(y)
                    id = _id_column(table, row, names, axes, body, sensors)
                    return _Layout(Header(delimiter, row, body), id, axes, (x, y) in _GLOBE)
    for delimiter, head in table.heads(DELIMITERS).items():
        body = [row for row in head if _is_point(row) and not is_comment(row.cells, sensors)]
        if body and any(sensors.find(row.cells[0]) for row in body):
            above = Row(body[0].number - 1, body[0].cells)
            return _Layout(Header(delimiter, above, body), 0, (1, 2), False)
    raise InputError(
        f"{table.path}: no row gives a sensor's position. Write the header id,x,y or id,lat,lon, "
        f"and a row for each sensor.{table.encoding_hint()}"
    )


def _is_point(row: Row) -> bool:
    """An id, x, y and perhaps z."""
    numbers = [cell for cell in row.cells[1:] if cell]
    return len(numbers) in (2, 3) and all(map(_NUMBER.fullmatch, numbers))


def _id_column(
    table: Table,
    row: Row,
    names: list[str],
    axes: tuple[int, int],
    body: list[Row],
    sensors: Sensors,
) -> int:
    def merit(column: int) -> tuple[bool, int]:
        found = {sensors.find(r.cells[column]) for r in body if column < len(r.cells)} - {None}
        return bool(found and names[column] and _ID.fullmatch(names[column])), len(found)

    if not (others := [column for column in range(len(names)) if column not in axes]):
        raise table.error(row.number, None, "no column holds the sensors' ids. Add one named id.")
    return max(others, key=merit)


def _from_graphml(path: Path, ids: Collection[str], encoding: str | None) -> dict[str, list[float]]:
    data = read_graphml(path, ids, encoding).data
    for x, y in (*_PLANE, *_GLOBE):
        if placed := {id: (own[x], own[y]) for id, own in data.items() if x in own and y in own}:
            try:
                points = np.array([[float(text) for text in pair] for pair in placed.values()])
                if not (np.abs(points) <= LIMIT).all():
                    raise ValueError
            except ValueError:
                raise InputError(f"{path}: a node's {x} or {y} is not a finite number.") from None
            points = _flat(path, points) if (x, y) in _GLOBE else points
            return dict(zip(placed, points.tolist(), strict=True))
    return {}


def _flat(path: Path, degrees: Floats) -> Floats:
    """Longitudes and latitudes on a plane where east and north have the same scale."""
    east, north = degrees.T
    if (np.abs(north) > 90).any() or (np.abs(east) > 360).any():
        raise InputError(f"{path}: a latitude or longitude is out of range. Write them in degrees.")
    east = (east - east[0] + 180) % 360 - 180 + east[0]
    return np.column_stack([east * np.cos(np.radians(north.mean())), north])
