"""From whom a node learns each growing mode that it cannot see, in the order of Mitra and Sundaram.

The nodes that see a mode are its layer 0. A node joins the next layer once 2f + 1 of its senders
are in earlier ones, and those are its parents. f is the most that the graph allows for that mode.
"""

from dataclasses import dataclass

import numpy as np

from fdinet.models.analysis import adjacency
from fdinet.models.modes import modes
from fdinet.models.network import Model
from fdinet.models.robustness import Graph, layers, liars, strong_robustness
from fdinet.numerics.arrays import Bools, Floats, Ints

_GROWING = 1 - 1e-9


@dataclass(frozen=True, eq=False)
class Parents:
    basis: Floats  # (n, n): the modal coordinates are z = basis x
    liars: Ints  # (n,): f for each coordinate; -1 if it decays, or cannot reach every node
    sources: Bools  # (nodes, n): who sees each coordinate
    links: Bools  # (links, n): whether the sender is a parent of the receiver


def parents(model: Model, decaying: bool = False) -> Parents:
    """For a whole network's model. A mode that decays has parents only if `decaying`."""
    graph, found = Graph(adjacency(model)), modes(model.A, model.C)
    by_sources: dict[bytes, tuple[int, Bools]] = {}
    columns = []
    for mode in found:
        f, links = -1, np.zeros(model.links, dtype=bool)
        growing = abs(mode.eigenvalue) >= _GROWING
        if (growing or decaying) and mode.sources.any() and not mode.sources.all():
            if (key := mode.sources.tobytes()) not in by_sources:
                by_sources[key] = _layered(model, graph, mode.sources)
            f, links = by_sources[key]
        columns += [(f if growing else -1, mode.sources, links)] * len(mode.basis)
    bearable, sources, parent_links = (np.array(column) for column in zip(*columns, strict=True))
    return Parents(np.vstack([mode.basis for mode in found]), bearable, sources.T, parent_links.T)


def _layered(model: Model, graph: Graph, sources: Bools) -> tuple[int, Bools]:
    f = liars(strong_robustness(graph, sources))
    layer = layers(graph, sources, 2 * max(f, 0) + 1)
    return f, (layer[model.senders] >= 0) & (layer[model.senders] < layer[model.receivers])
