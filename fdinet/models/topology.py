"""Graphs: generating a connected network, and splitting one into packs of neighbours."""

import math
from itertools import pairwise
from typing import Literal

import numpy as np

from fdinet.errors import InputError
from fdinet.models.network import Model
from fdinet.numerics import randomness
from fdinet.numerics.arrays import Floats, Ints

Kind = Literal["geometric", "regular", "grid", "ring", "star"]

_DEFAULT_DEGREE = 6
_SWAP_ROUNDS = 16


def generate(kind: Kind, count: int, degree: int | None, seed: int) -> Ints:
    """The edges (a, b) of a connected graph on nodes 0 to count - 1: sorted, unique, a < b."""
    if count < 1:
        raise InputError(f"a network cannot have {count} nodes; give it at least one sensor")
    match kind:
        case "geometric":
            edges = _geometric(count, _feasible(degree, count), seed)
        case "regular":
            edges = _regular(count, _feasible(degree, count), seed)
        case "grid":
            edges = _grid(count, 4 if degree is None else degree)
        case "ring":
            edges = _ring(count, 2 if degree is None else degree)
        case "star":
            edges = _star(count, degree)
        case _:
            raise InputError(f"unknown kind {kind!r}; use geometric, regular, grid, ring or star")
    codes = np.unique(_codes(edges[edges[:, 0] != edges[:, 1]], count))
    return np.column_stack(np.divmod(codes, count))


def directed_ring(count: int, degree: int | None) -> Ints:
    """Links (a, b) from each node to the next `degree` nodes, by default one."""
    if degree is not None and degree >= count:
        raise InputError(f"degree {degree} needs at least {degree + 1} sensors, not {count}")
    return _circulant(count, range(1, (degree or min(1, count - 1)) + 1))


def nearest(points: Floats, degree: int | None) -> Ints:
    """Edges to each point's `degree` nearest, and the shortest that then connect the graph."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import connected_components
    from scipy.spatial import Delaunay, KDTree

    count = len(points)
    degree = 1 if degree == 1 and count > 1 else _feasible(degree, count)
    points = (points - points.min(axis=0)) / (np.ptp(points, axis=0).max() or 1)
    # Breaks ties the same way everywhere, and parts sensors that stand in one place.
    points = points + 1e-9 * _draws(0, "tie", 2 * count).reshape(count, 2)
    others = np.reshape(KDTree(points).query(points, degree + 1)[1], (count, -1))[:, 1:]
    edges = np.column_stack([np.repeat(np.arange(count), degree), others.ravel()])
    graph = csr_array((np.ones(len(edges)), (edges[:, 0], edges[:, 1])), (count, count))
    parts, part = connected_components(graph, directed=False)
    if parts == 1:
        return edges
    # The shortest link between two groups of points is a side of a Delaunay triangle.
    triangles = Delaunay(points, qhull_options="QJ").simplices
    sides = triangles[:, [0, 1, 1, 2, 2, 0]].reshape(-1, 2).astype(np.int64)
    sides = sides[np.argsort(np.hypot(*(points[sides[:, 0]] - points[sides[:, 1]]).T))]
    joins = part[sides].astype(np.int64)
    codes, shortest = np.unique(_codes(joins, parts), return_index=True)
    tree = _spanning_tree(joins[np.sort(shortest)], parts, cap=parts)
    return np.vstack([edges, sides[shortest[np.isin(codes, _codes(tree, parts))]]])


def _feasible(degree: int | None, count: int) -> int:
    if degree is None:
        return min(_DEFAULT_DEGREE, count - 1)
    least = min(2, count - 1)
    if degree >= count:
        raise InputError(
            f"degree {degree} needs at least {degree + 1} sensors, not {count}; "
            f"lower it to {count - 1} or leave it out"
        )
    if degree < least:
        raise InputError(f"degree {degree} cannot connect the sensors; raise it to {least} or more")
    return degree


def _codes(edges: Ints, count: int) -> Ints:
    """One number for each edge, whichever way round it is written."""
    a, b = edges.T
    codes: Ints = np.minimum(a, b) * count + np.maximum(a, b)
    return codes


def _draws(seed: int, purpose: str, count: int) -> Floats:
    # Unlike numpy's generators, these give the same graph under every version of numpy.
    key = np.array([seed % 2**64], np.uint64)
    return randomness.uniform(key, f"network {purpose}", np.array([1]), count).ravel()


def _geometric(count: int, degree: int, seed: int) -> Ints:
    """A spanning tree of short links, then everyone's nearest neighbour, second nearest, ..."""
    from scipy.spatial import KDTree

    points = _draws(seed, "position", 2 * count).reshape(count, 2)
    _, nearest = KDTree(points).query(points, min(2 * degree + 1, count))
    others = np.reshape(nearest, (count, -1)).T[1:]
    pairs = np.column_stack([np.tile(np.arange(count), len(others)), others.ravel()])
    pairs = pairs[np.sort(np.unique(_codes(pairs, count), return_index=True)[1])]

    cap = math.ceil(1.5 * degree)
    tree = _spanning_tree(pairs, count, cap)
    spare = pairs[~np.isin(_codes(pairs, count), _codes(tree, count), assume_unique=True)]
    edges, used = tree.tolist(), np.bincount(tree.ravel(), minlength=count).tolist()
    for a, b in zip(*spare.T.tolist(), strict=True):
        if len(edges) >= count * degree // 2:
            break
        if used[a] < cap and used[b] < cap:
            edges.append([a, b])
            used[a] += 1
            used[b] += 1
    return np.array(edges, np.int64).reshape(-1, 2)


def _spanning_tree(pairs: Ints, count: int, cap: int) -> Ints:
    """Kruskal's algorithm over `pairs` in the order given, with no degree above `cap`."""
    parent, used = list(range(count)), [0] * count
    edges: list[tuple[int, int]] = []

    def root(node: int) -> int:
        while parent[node] != node:
            parent[node] = parent[parent[node]]
            node = parent[node]
        return node

    def join(a: int, b: int) -> None:
        if used[a] >= cap or used[b] >= cap or root(a) == root(b):
            return
        parent[root(a)] = root(b)
        edges.append((a, b))
        used[a] += 1
        used[b] += 1

    for a, b in zip(*pairs.T.tolist(), strict=True):
        join(a, b)
    # A remote cluster may have no pair that leads out of it; every tree has a leaf with room.
    leaves = list({root(node): node for node in range(count) if used[node] <= 1}.values())
    for a, b in pairwise(leaves):
        join(a, b)
    return np.array(edges, np.int64).reshape(-1, 2)


def _regular(count: int, degree: int, seed: int) -> Ints:
    """A ring through all nodes, which keeps them connected, and chords shuffled by edge swaps."""
    if count * degree % 2:
        raise InputError(
            f"{count} sensors cannot all have degree {degree}, because a link has two ends; "
            "make the degree or the count even"
        )
    ring, chords = _circulant(count, range(1, 2)), _circulant(count, range(2, degree // 2 + 1))
    if degree % 2:
        chords = np.vstack([chords, np.arange(count).reshape(2, -1).T])
    half = len(chords) // 2
    for turn in range(_SWAP_ROUNDS):
        chords = chords[np.argsort(_draws(seed, f"swap {turn}", len(chords)))]
        chords[:half] = chords[:half, ::-1]
        # (a, b), (c, d) -> (a, d), (c, b), unless that makes a loop or a double link
        old = chords[: 2 * half].reshape(2, half, 2)
        new = np.stack([old[..., 0], old[::-1, :, 1]], axis=-1)
        codes = _codes(np.vstack([new.reshape(-1, 2), chords, ring]), count)
        _, which, uses = np.unique(codes, return_inverse=True, return_counts=True)
        fresh = (uses[which[: 2 * half]] == 1).reshape(2, half) & (new[..., 0] != new[..., 1])
        chords[: 2 * half] = np.where(fresh.all(0)[:, None], new, old).reshape(-1, 2)
    return np.argsort(_draws(seed, "label", count))[np.vstack([ring, chords])]


def _circulant(count: int, offsets: range) -> Ints:
    a = np.tile(np.arange(count), len(offsets))
    return np.column_stack([a, (a + np.repeat(np.array(offsets, np.int64), count)) % count])


def _grid(count: int, degree: int) -> Ints:
    if degree not in (4, 8):
        raise InputError(f"a grid cannot have degree {degree}; use 4, or 8 to add the diagonals")
    width = math.isqrt(count - 1) + 1
    a = np.arange(count)
    edges = []
    for down, right in [(0, 1), (1, 0), (1, 1), (1, -1)][: degree // 2]:
        b, column = a + down * width + right, a % width + right
        edges.append(np.column_stack([a, b])[(b < count) & (column >= 0) & (column < width)])
    return np.vstack(edges)


def _ring(count: int, degree: int) -> Ints:
    if degree < 2 or degree % 2:
        raise InputError(
            f"a ring cannot have degree {degree}, because each node links equally to both sides; "
            "use 2, 4, 6, ..."
        )
    if degree > max(2, count - 1):
        raise InputError(
            f"degree {degree} needs at least {degree + 1} sensors, not {count}; "
            "lower it or leave it out"
        )
    return _circulant(count, range(1, degree // 2 + 1))


def _star(count: int, degree: int | None) -> Ints:
    if degree not in (None, count - 1):
        raise InputError("a star's degrees follow from the number of sensors; leave the degree out")
    return np.column_stack([np.zeros(count - 1, np.int64), np.arange(1, count)])


def partition(model: Model, parts: int) -> list[Ints]:
    """A whole network's nodes in sorted packs of near-equal size, with few links between packs.

    Recursive bisection: every group is swept from one end to the other and cut in two.
    """
    count = model.hosted
    if not 1 <= parts <= count:
        raise InputError(f"{count} nodes cannot be split into {parts} packs; use 1 to {count}")
    if parts == count:
        return list(np.arange(count)[:, None])
    bounds = np.arange(parts + 1) * count // parts
    pack_at = np.repeat(np.arange(parts), np.diff(bounds))
    group = np.zeros(count, np.int64)
    for shift in reversed(range((parts - 1).bit_length())):
        inside = group[model.receivers] == group[model.senders]
        order = _sweep(model.receivers[inside], model.senders[inside], count)
        group[order[np.argsort(group[order], kind="stable")]] = pack_at >> shift
    return np.split(np.argsort(group, kind="stable"), bounds[1:-1])


def _sweep(a: Ints, b: Ints, count: int) -> Ints:
    """All nodes, a component at a time, each breadth first from a node on its rim."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import breadth_first_order, connected_components

    _, component = connected_components(csr_array((np.ones(len(a)), (a, b)), (count, count)))
    ends = np.cumsum(np.bincount(component)) - 1
    order = np.argsort(component, kind="stable")
    for _ in range(2):
        # An extra node, linked to where each component's last sweep ended, starts them all at once.
        links = np.append(a, np.full(len(ends), count)), np.append(b, order[ends])
        graph = csr_array((np.ones(len(links[0])), links), (count + 1, count + 1))
        found = breadth_first_order(graph, count, directed=False, return_predecessors=False)[
            1:
        ].astype(np.int64)
        order = found[np.argsort(component[found], kind="stable")]
    return order
