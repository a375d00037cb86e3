"""Where to draw each node, so that distances on the page follow distances in hops.

Pivot MDS (Brandes and Pich) gives the outline, and stress majorisation the detail. Both look at
a bounded number of pivots, so the cost grows with the edges and never with all pairs of nodes.
"""

import math
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fdinet.numerics.arrays import Bools, Floats, Ints

if TYPE_CHECKING:
    from fdinet.scenario import Scenario

Points = NDArray[np.complex128]

# Up to here every node is a pivot, which also spares the import of scipy.
_ALL_PIVOTS = 120
# Pairs of a node and a pivot: held at a time, and visited in all.
_PAIRS, _WORK = 200_000, 12_000_000
_LAID_OUT_PARTS = 16
_GOLDEN_ANGLE = math.pi * (3 - math.sqrt(5))


def positions(scenario: "Scenario") -> Floats:
    """(nodes, 2) in the unit square: the sensors' own positions, if all have one."""
    if scenario.positions is not None:
        return fit(scenario.positions)
    model = scenario.model
    return arrange(model.hosted, np.column_stack([model.senders, model.receivers]))


def edges_of(senders: Ints, receivers: Ints, count: int) -> tuple[Ints, Bools]:
    """One link for each pair of linked nodes, and whether it has no reverse."""
    one_way = ~np.isin(receivers * count + senders, senders * count + receivers)
    links = np.flatnonzero(one_way | (senders < receivers))
    return links, one_way[links]


def fit(points: ArrayLike) -> Floats:
    """The same shape, centred in the unit square and as large as fits."""
    halves = np.asarray(points, dtype=float) / 2  # so that no difference overflows
    halves -= halves.min(axis=0)
    halves /= halves.max() or 1
    fitted: Floats = halves + (1 - halves.max(axis=0)) / 2
    return fitted


def arrange(count: int, edges: ArrayLike) -> Floats:
    """(count, 2) in the unit square. `edges` are pairs of node numbers, either way or both."""
    a, b = np.asarray(edges, dtype=np.int64).reshape(-1, 2).T
    codes = np.sort((np.minimum(a, b) * count + np.maximum(a, b))[a != b])
    a, b = np.divmod(codes[np.diff(codes, prepend=-1) > 0], count)
    _, part, sizes = np.unique(_roots(count, a, b), return_inverse=True, return_counts=True)
    place = np.empty(count, dtype=np.int64)  # of each node within its part
    place[np.argsort(part, kind="stable")] = np.arange(count) - np.repeat(
        np.cumsum(sizes) - sizes, sizes
    )
    points = np.exp(2j * np.pi * place / sizes[part]) * (sizes[part] > 1) / 2
    largest = np.argsort(-sizes, kind="stable")
    for number in largest[:_LAID_OUT_PARTS]:
        if sizes[number] > 2:
            inside = part[a] == number
            shape = _connected(int(sizes[number]), place[a[inside]], place[b[inside]])
            points[part == number] = (fit(_columns(shape)) - 0.5) @ [1, 1j]
    sides = np.sqrt(sizes)
    return fit(_columns(points * 0.8 * sides[part] + _shelve(sides, largest)[part]))


def _columns(points: Points) -> Floats:
    return np.column_stack([points.real, points.imag])


def _roots(count: int, a: Ints, b: Ints) -> Ints:
    """The lowest node that each can reach."""
    root = np.arange(count)
    while (root[a] != root[b]).any():
        np.minimum.at(root, np.maximum(root[a], root[b]), np.minimum(root[a], root[b]))
        while (root != root[root]).any():
            root = root[root]
    return root


def _shelve(sides: Floats, order: Ints) -> Points:
    """The centres of squares, set in rows."""
    centres = np.empty(len(sides), dtype=complex)
    width, x, y, height = 1.2 * math.sqrt((sides**2).sum()), 0.0, 0.0, 0.0
    for number, side in zip(order.tolist(), sides[order].tolist(), strict=True):
        if x + side / 2 > width:
            x, y, height = 0.0, y - height, 0.0
        centres[number] = complex(x + side / 2, y - side / 2)
        x, height = x + side, max(height, side)
    return centres


def _connected(count: int, a: Ints, b: Ints) -> Points:
    degree = np.bincount(np.concatenate([a, b]), minlength=count)
    if len(a) == count - 1 == degree.max():
        return np.insert(_around(count - 1), degree.argmax(), 0)
    if degree.min() == count - 1:
        return _around(count)
    pivots, hops = _all_hops(count, a, b) if count <= _ALL_PIVOTS else _pivot_hops(count, a, b)
    squares = hops**2
    squares -= squares.mean(axis=0)
    squares -= squares.mean(axis=1, keepdims=True)
    strengths, axes = np.linalg.eigh(squares.T @ squares)
    points = squares @ (axes[:, -2:] / np.maximum(strengths[-2:], 1e-9) ** 0.25) @ [1j, 1]
    points *= hops.sum() / np.abs(points[:, None] - points[pivots]).sum()
    # Nodes with the same neighbours start on one spot, and would never part.
    points += 0.1 * np.exp(1j * _GOLDEN_ANGLE * np.arange(count))
    return _upright(_relax(points, pivots, hops, a, b))


def _upright(points: Points) -> Points:
    """Turned to fit the smallest box, which sets a grid straight."""
    turns = np.exp(1j * np.radians(np.arange(-45, 45, 0.5)))
    tried = points[:: len(points) // 2000 + 1, None] * turns
    turned: Points = points * turns[(np.ptp(tried.real, 0) * np.ptp(tried.imag, 0)).argmin()]
    return turned


def _around(count: int) -> Points:
    """Clockwise on a circle, or like a sunflower's seeds where a circle would be crowded."""
    turn = np.arange(count)
    if count <= 60:
        return 1j * np.exp(-2j * np.pi * turn / count)
    seeds: Points = np.sqrt(turn + count / 20) * np.exp(1j * _GOLDEN_ANGLE * turn)
    return seeds


def _all_hops(count: int, a: Ints, b: Ints) -> tuple[Ints, Floats]:
    hops = np.full((count, count), count, dtype=np.int16)
    hops[a, b] = hops[b, a] = 1
    np.fill_diagonal(hops, 0)
    for via in range(count):
        np.minimum(hops, hops[:, via, None] + hops[via], out=hops)
    return np.arange(count), hops.astype(float)


def _pivot_hops(count: int, a: Ints, b: Ints) -> tuple[Ints, Floats]:
    """Each pivot is the node farthest from those before it."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import dijkstra

    graph = csr_array((np.ones(2 * len(a)), (np.r_[a, b], np.r_[b, a])), shape=(count, count))
    pivots, columns, nearest = [], [], np.full(count, np.inf)
    for _ in range(min(max(_PAIRS // count, 12), 60)):
        pivots.append(int(nearest.argmax()))
        columns.append(dijkstra(graph, indices=pivots[-1:])[0])
        nearest = np.minimum(nearest, columns[-1])
    return np.array(pivots), np.column_stack(columns)


def _relax(points: Points, pivots: Ints, hops: Floats, a: Ints, b: Ints) -> Points:
    """Move each node towards where its pivots and neighbours would have it."""
    count, ends, others = len(points), np.r_[a, b], np.r_[b, a]
    # From afar, a pivot stands for all the nodes around it.
    weights = np.clip(hops**2 / 4, 1, count / len(pivots)) * (hops > 1) / np.maximum(hops, 1) ** 2
    total = weights.sum(axis=1) + np.bincount(ends, minlength=count)
    rounds = _WORK // (hops.size + len(ends))
    # A few rounds would only dent the outline.
    for _ in range(min(rounds, 100) if rounds >= 20 else 0):
        far, near = points[:, None] - points[pivots], points[ends] - points[others]
        pull = (far * (weights * (hops / (np.abs(far) + 1e-9) - 1))).sum(axis=1)
        np.add.at(pull, ends, near * (1 / (np.abs(near) + 1e-9) - 1))
        points = points + 0.9 * pull / total
    return points
