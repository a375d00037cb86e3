"""What a set of nodes knows about the system: the plant, their sensors and their neighbours."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fdinet.models.messages import Layout
from fdinet.numerics import randomness
from fdinet.numerics.arrays import Bools, Floats, Ints, spans, times


@dataclass(frozen=True)
class ChannelFaults:
    loss: float = 0.0
    burst: float | None = None
    least_delay: int = 0
    most_delay: int = 0
    quantum: float = 0.0

    def __bool__(self) -> bool:
        return bool(self.loss or self.most_delay or self.quantum)


@dataclass(frozen=True, eq=False)
class Model:
    """The hosted nodes come first in every per-node array, then their other neighbours.

    The model of a whole network hosts every node. Directed links are ordered by receiver, then
    by the sender's place in the scenario. A sensor with fewer outputs than the widest one has
    zero rows in C.
    """

    A: Floats  # (n, n)
    Q: Floats  # (n, n)
    x0: Floats  # (n,)
    guess: Floats  # (n,): every node's first estimate
    guess_covariance: Floats  # (n, n)
    B: Floats  # (n, p)
    inputs: Floats  # (steps, p): u(k) is row k - 1, and the last row holds from then on
    layout: Layout
    largest_degree: int  # in the whole network, and at least 1
    channel: ChannelFaults
    max_age: int
    state_names: Sequence[str]
    ids: Sequence[str]
    seeds: Ints  # (nodes,): copies of a network that stand for several runs differ in this
    C: Floats  # (nodes, m, n)
    R: Floats  # (nodes, m, m)
    K: Floats  # (nodes, n, m)
    tolerance: Floats  # (nodes, m): the largest steady error of each output
    unrated: Bools  # (nodes,): real sensors whose tolerance is not given
    output_counts: Ints  # (nodes,): the rows of C that are no padding
    degree: Ints  # (nodes,): incoming links
    hosted: int
    senders: Ints  # (links,): the links into the hosted nodes
    #: What the methods have asked to be worked out from the whole network.
    constants: dict[str, NDArray[Any]] = field(default_factory=dict)
    per_link: dict[str, NDArray[Any]] = field(default_factory=dict)  # each (links, ...)

    @property
    def states(self) -> int:
        return len(self.x0)

    @property
    def outputs(self) -> int:
        return int(self.C.shape[1])

    def drive(self, steps: Ints | int) -> Floats:
        """B u(k) for a step, or a row for each of several."""
        return times(self.B, self.inputs.take(steps - 1, 0, mode="clip"))

    def predict(self, x: Floats, step: int) -> Floats:
        """A x + B u(step), for states (..., n)."""
        predicted = times(self.A, x)
        return predicted + self.drive(step) if self.inputs.size else predicted

    @property
    def links(self) -> int:
        return len(self.senders)

    @cached_property
    def receivers(self) -> Ints:
        """(links,)"""
        return np.repeat(np.arange(self.hosted), self.degree[: self.hosted])

    @cached_property
    def first_link(self) -> Ints:
        """(hosted,): where each node's incoming links begin."""
        degree = self.degree[: self.hosted]
        return np.cumsum(degree) - degree

    @cached_property
    def id_hashes(self) -> randomness.Keys:
        """(nodes,): stand-ins for the ids that array operations can compare."""
        return randomness.hashes(self.ids)

    @cached_property
    def keys(self) -> randomness.Keys:
        """(nodes,): what each node's random numbers are derived from."""
        return randomness.seeded(self.seeds, self.id_hashes)

    @cached_property
    def index(self) -> dict[str, int]:
        return {name: node for node, name in enumerate(self.ids)}

    def among(self, names: Sequence[str]) -> Bools:
        """(nodes,): which have one of these ids."""
        return np.isin(self.id_hashes, randomness.hashes(names))

    def links_into(self, nodes: Ints) -> Ints:
        return spans(self.first_link[nodes], self.degree[nodes])

    def link_name(self, link: int) -> str:
        return f"{self.ids[self.senders[link]]}->{self.ids[self.receivers[link]]}"

    def part(self, nodes: Ints) -> "Model":
        """What these nodes need to know, and nothing about the rest of the network."""
        links = self.links_into(nodes)
        senders = self.senders[links]
        known = np.concatenate([nodes, np.setdiff1d(senders, nodes)])
        order = np.argsort(known)
        return replace(
            self._with_nodes(known),
            hosted=len(nodes),
            per_link={name: rows[links] for name, rows in self.per_link.items()},
            senders=order[np.searchsorted(known, senders, sorter=order)],
        )

    def copies(self, seeds: Sequence[int]) -> "Model":
        """A whole network once for each seed, side by side and unconnected."""
        shift = np.arange(len(seeds))[:, None] * self.hosted
        return replace(
            self._with_nodes(np.tile(np.arange(self.hosted), len(seeds))),
            seeds=np.repeat(np.array(seeds), self.hosted),
            hosted=self.hosted * len(seeds),
            senders=(self.senders + shift).ravel(),
            per_link={
                name: np.concatenate([rows] * len(seeds)) for name, rows in self.per_link.items()
            },
        )

    def _with_nodes(self, nodes: Ints) -> "Model":
        return replace(
            self,
            ids=[self.ids[node] for node in nodes.tolist()],
            seeds=self.seeds[nodes],
            C=self.C[nodes],
            R=self.R[nodes],
            K=self.K[nodes],
            tolerance=self.tolerance[nodes],
            unrated=self.unrated[nodes],
            output_counts=self.output_counts[nodes],
            degree=self.degree[nodes],
        )
