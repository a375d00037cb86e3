"""How many lying neighbours a graph can bear. Links may be one-way.

r-robustness is from H. LeBlanc, H. Zhang, X. Koutsoukos and S. Sundaram, "Resilient asymptotic
consensus in robust networks", 2013. Strong robustness and the layers are from A. Mitra and
S. Sundaram, "Byzantine-resilient distributed observers for LTI systems", Automatica 108, 2019.
"""

import math
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import breadth_first_order

from fdinet.models.analysis import closed_groups
from fdinet.numerics.arrays import Bools, Ints

_SEARCHED_NODES = 200
_SPECTRAL_NODES = 1000
# Nodes to visit in the search. A count and not a clock ends it, so the answer is always the same.
_WORK = 2_000_000


class Bounds(NamedTuple):
    lower: int
    upper: int

    @property
    def exact(self) -> int | None:
        return self.lower if self.lower == self.upper else None


class Graph:
    """Entry (i, j) of `links` is 1 where i hears j, as `analysis.adjacency` gives it."""

    def __init__(self, links: sparse.csr_array) -> None:
        self.links = links
        self.nodes: int = links.shape[0]
        self.degree: Ints = np.diff(links.indptr).astype(np.int64)
        by_sender = links.tocsc()
        receivers = by_sender.indices.tolist()
        self.listeners = [receivers[a:b] for a, b in pairwise(by_sender.indptr.tolist())]


def liars(r: int) -> int:
    """The largest f with r >= 2 f + 1, which is -1 for r = 0."""
    return (r - 1) // 2


def layers(graph: Graph, sources: Bools, r: int) -> Ints:
    """(nodes,): 0 for a source, else the first layer with r of the node's senders in earlier ones.

    It is -1 for a node that never has that many. r is at least 1.
    """
    newest, layer = np.flatnonzero(sources).tolist(), np.where(sources, 0, -1).tolist()
    lacking = np.where(sources, 0, r).tolist()
    for sender in newest:  # a queue, which grows as it is read
        for node in graph.listeners[sender]:
            lacking[node] -= 1
            if not lacking[node]:
                layer[node] = layer[sender] + 1
                newest.append(node)
    return np.array(layer, np.int64)


def strong_robustness(graph: Graph, sources: Bools, most: int | None = None) -> int:
    """The largest r, up to `most`, at which `layers` reaches every node. Some must be no source."""
    low, high = 0, int(graph.degree[~sources].min(initial=graph.nodes if most is None else most))
    while low < high:
        r = (low + high + 1) // 2
        low, high = (r, high) if layers(graph, sources, r).min() >= 0 else (low, r - 1)
    return low


def robustness(graph: Graph) -> Bounds:
    """The largest r such that, of any two disjoint sets of nodes, one has a node with r senders
    outside its set. A single node counts as 1-robust."""
    # Two groups that no link enters are such sets for r = 0, and one lies inside any other.
    if np.count_nonzero(closed_groups(graph.links)[1]) > 1:
        return Bounds(0, 0)
    least, half = int(graph.degree.min()), graph.nodes // 2
    upper = min(max(least, 1), graph.nodes - half)
    # The smaller set has at most half of the nodes, so its nodes' other senders are outside it.
    lower = min(max(1, least - half + 1, _spectral_bound(graph)), upper)
    for side in _sides(graph):
        if lower == upper:
            break
        upper = max(strong_robustness(graph, part, upper) for part in (side, ~side))
    if graph.nodes <= _SEARCHED_NODES:
        search = _Search(graph)
        while lower < upper and (found := search.two_sets(lower)) is not None:
            lower, upper = (lower, lower) if found else (lower + 1, upper)
    return Bounds(lower, upper)


def _spectral_bound(graph: Graph) -> int:
    """With no one-way link, r is at least half of the Laplacian's second eigenvalue."""
    if not 1 < graph.nodes <= _SPECTRAL_NODES or (graph.links - graph.links.T).count_nonzero():
        return 0
    second = float(np.linalg.eigvalsh(np.diag(graph.degree) - graph.links.toarray())[1])
    return math.ceil(second / 2 - 1e-9)


def _sides(graph: Graph) -> Iterator[Bools]:
    """Ways to split the nodes in two that few links cross: those near a start, and the rest."""
    start = int(graph.degree.argmin())
    for _ in range(3):
        order = breadth_first_order(graph.links, start, directed=False, return_predecessors=False)
        side = np.zeros(graph.nodes, bool)
        side[order[: graph.nodes // 2]] = True
        yield side
        start = int(order[-1])


class _Search:
    """Branch and bound for two disjoint sets whose nodes each have few senders outside their set.

    A set of nodes is a whole number with a bit for each. The problem is coNP-hard.
    """

    def __init__(self, graph: Graph) -> None:
        self._listeners = [sum(1 << node for node in nodes) for nodes in graph.listeners]
        self._senders = [0] * graph.nodes
        for sender, nodes in enumerate(graph.listeners):
            for node in nodes:
                self._senders[node] |= 1 << sender
        self._work = _WORK

    def two_sets(self, most: int) -> bool | None:
        """Whether there are two with at most `most` such senders. None if the work runs out."""
        everyone = (1 << len(self._senders)) - 1
        # The nodes chosen for the first set, and those that could still be in it or in the second.
        stack = [(0, everyone, everyone)]
        while stack:
            if self._work < 0:
                return None
            chosen, first, second = stack.pop()
            if not first or not second or chosen & ~first:
                continue
            if not (options := self._wanted(chosen, first, most) if chosen else first):
                return True
            node = options & -options
            without = self._without(first, node, most)
            # The two sets can swap names, so the first holds the first node that is in either.
            stack.append((chosen, without, second if chosen else without))
            stack.append((chosen | node, first, self._without(second, node, most)))
        return False

    def _wanted(self, chosen: int, allowed: int, most: int) -> int:
        """The undecided senders of the chosen node that can least spare one, if any needs one."""
        wanted, tightest = 0, (-1, 0)
        for node in _members(chosen):
            senders = self._senders[node]
            if (outside := (senders & ~chosen).bit_count()) > most:
                tightness = ((senders & ~allowed).bit_count(), outside)
                if tightness > tightest:
                    wanted, tightest = senders & allowed & ~chosen, tightness
        self._work -= chosen.bit_count()
        return wanted

    def _without(self, nodes: int, leaving: int, most: int) -> int:
        """What is left once each node with more than `most` senders outside has left too."""
        while leaving := leaving & nodes:
            nodes &= ~leaving
            affected = 0
            for node in _members(leaving):
                affected |= self._listeners[node] & nodes
            self._work -= leaving.bit_count() + affected.bit_count()
            leaving = 0
            for node in _members(affected):
                if (self._senders[node] & ~nodes).bit_count() > most:
                    leaving |= 1 << node
        return nodes


def _members(nodes: int) -> Iterator[int]:
    while nodes:
        lowest = nodes & -nodes
        yield lowest.bit_length() - 1
        nodes ^= lowest
