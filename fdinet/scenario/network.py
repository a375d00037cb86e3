"""From a scenario's `network` to its links and the positions of its sensors."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from fdinet.errors import InputError
from fdinet.files.adjacency import Matrix, matrix_in
from fdinet.files.edges import edges_in, names_its_ends
from fdinet.files.graphml import is_xml, read_graphml
from fdinet.files.limits import MAX_EDGE_LIST_BYTES, MAX_EDGES
from fdinet.files.positions import read_positions
from fdinet.files.sensor_ids import Sensors
from fdinet.files.table import Table
from fdinet.models import topology
from fdinet.numerics.arrays import Floats, Ints
from fdinet.scenario import schema
from fdinet.suggestions import listing, suggest


class Graph(NamedTuple):
    receivers: Ints  # with `senders`, each link once, in the model's order
    senders: Ints
    positions: Floats | None
    warnings: list[str]


def build_graph(spec: schema.ScenarioFile, names: list[str], folder: Path) -> Graph:
    network, count = spec.network, len(names)
    listed = spec.sensors if isinstance(spec.sensors, list) else []
    own = [sensor.position for sensor in listed] or [None] * count
    positions = locate(names, own, network.positions, folder)
    if network.generate == "nearest" and positions is None:
        raise InputError(
            f"`generate: nearest` needs the position of {_unplaced(names, own)}. Give each a "
            "`position`, or name a file in `positions`."
        )
    warnings = []
    if network.generate == "geometric" and (network.positions or any(own)):
        warnings.append(
            "network: 'generate: geometric' links random points, and ignores the sensors' "
            "positions. To link by them, use 'generate: nearest'."
        )
    try:
        if network.file is not None:
            links = _from_file(network, folder / network.file, names, warnings)
        else:
            edges = (
                _generated(network, count, positions)
                if network.generate
                else _listed(network, names)
            )
            links = edges if network.directed else _both_ways(edges)
        codes = np.sort(links[:, 1] * count + links[:, 0])
        receivers, senders = np.divmod(codes[np.diff(codes, prepend=-1) > 0], count)
    except MemoryError:
        fix = "Lower `degree`" if network.generate else "Use fewer edges"
        raise InputError(f"the graph does not fit in memory. {fix}.") from None
    return Graph(receivers, senders, positions, warnings)


def locate(
    names: list[str],
    own: Sequence[Sequence[float] | None],
    file: schema.Positions | None,
    folder: Path,
) -> Floats | None:
    """(sensors, 2), or None if a sensor has no position. Its own wins over the file's."""
    if file is not None:
        found = read_positions(
            folder / file.file,
            names,
            encoding=file.encoding,
            decimal=file.decimal,
            sheet=file.sheet,
        )
        own = [point or found.get(name) for name, point in zip(names, own, strict=True)]
        if not all(own):
            raise InputError(
                f"positions: {file.file} has none for {_unplaced(names, own)}. Add a row for each."
            )
    return np.array(own, dtype=float) if all(own) else None


def _unplaced(names: list[str], points: Sequence[object]) -> str:
    return f"sensor {listing([n for n, point in zip(names, points, strict=True) if not point])}"


def _both_ways(edges: Ints) -> Ints:
    return np.vstack([edges, edges[:, ::-1]])


def _generated(network: schema.Network, count: int, positions: Floats | None) -> Ints:
    assert network.generate is not None
    degree = network.degree
    # A degree that no graph of this size has gets its own message from the generator.
    if degree and degree < count and network.generate not in ("star", "grid"):
        most = MAX_EDGES * (1 if network.directed or network.generate == "nearest" else 2) // count
        if degree > most:
            raise InputError(
                f"degree {degree} gives {count} sensors more than the limit of {MAX_EDGES:,} "
                f"edges. Lower `degree` to {most} or less."
            )
    if network.generate == "nearest":
        assert positions is not None
        return topology.nearest(positions, degree)
    if network.directed:
        return topology.directed_ring(count, degree)
    return topology.generate(network.generate, count, degree, network.seed)


def _listed(network: schema.Network, names: list[str]) -> Ints:
    known, pairs = set(names), [(str(a), str(b)) for a, b in network.edges or []]
    for a, b in pairs:
        if a == b:
            raise InputError(f"edges: [{a}, {b}] joins a sensor to itself. Remove it.")
        if a not in known or b not in known:
            stranger = b if a in known else a
            raise InputError(
                f"edges: [{a}, {b}] names '{stranger}', which is no sensor's id. "
                f"{suggest(stranger, names)}"
            )
    return _numbered(pairs, names)


def _numbered(pairs: list[tuple[str, str]], names: list[str]) -> Ints:
    index = {name: node for node, name in enumerate(names)}
    return np.array([(index[a], index[b]) for a, b in pairs], dtype=np.int64).reshape(-1, 2)


def _from_file(network: schema.Network, path: Path, names: list[str], warnings: list[str]) -> Ints:
    """Links (sender, receiver)."""
    if is_xml(path):
        found = read_graphml(path, names, network.encoding).edges
        edges = _numbered([(a, b) for a, b, _ in found], names)
        one_way = np.array([way and network.directed is not False for *_, way in found], bool)
        if one_way.any() and network.directed is None:
            warnings.append(
                f"{network.file} has directed edges, so each is one link. Set network.directed to "
                "true to confirm that, or to false for a link each way."
            )
        return np.vstack([edges, edges[~one_way, ::-1]])
    table = Table(path, MAX_EDGE_LIST_BYTES, network.encoding, names, sheet=network.sheet)
    sensors, certain = Sensors(names), network.format == "matrix"
    matrix = None
    if certain or not (network.format or names_its_ends(table, sensors)):
        matrix = matrix_in(table, sensors, certain=certain)
    if matrix is None:
        edges = _numbered(edges_in(table, sensors), names)
    else:
        edges = _from_matrix(matrix, names)
        if network.directed is None and (pair := _one_way_entry(matrix)):
            warnings.append(
                f"{network.file} is not symmetric: it links {pair[0]} to {pair[1]}, but not back. "
                "Each entry is read as a link each way. Set network.directed to true for one "
                "link from row to column, or to false to confirm."
            )
    return edges if network.directed else _both_ways(edges)


def _from_matrix(matrix: Matrix, names: list[str]) -> Ints:
    index = {name: node for node, name in enumerate(names)}
    nodes = np.array([index[name] for name in matrix.ids], np.int64)
    edges: Ints = nodes[np.argwhere(matrix.linked & ~np.eye(len(nodes), dtype=bool))]
    return edges


def _one_way_entry(matrix: Matrix) -> list[str]:
    first = np.argwhere(matrix.linked & ~matrix.linked.T)[:1].ravel()
    return [matrix.ids[place] for place in first.tolist()]
