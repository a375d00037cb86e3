"""Nodes of similar degree, padded to one width so that array operations serve them together."""

from collections.abc import Iterator
from functools import cached_property
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from fdinet.models.network import Model
from fdinet.numerics import randomness
from fdinet.numerics.arrays import Floats, Ints, gather
from fdinet.numerics.randomness import Stream

# A batch of this many slots keeps a step's temporaries in the processor's cache.
_MOST_SLOTS = 16_384
# Padding this many slots costs about as much as the numpy calls of one more batch.
_FREE_PADDING = 1_024
# A slot for a longer message than this counts as several.
_USUAL_WIDTH = 32


class Batch:
    """B nodes, each with D slots for its incoming links, in the scenario's order of sensors."""

    def __init__(self, model: Model, nodes: Ints, purpose: str) -> None:
        self.model = model
        self.nodes = nodes
        self.degree: Ints = model.degree[nodes]
        slots = np.arange(self.degree.max())
        #: (B, D): false for the slots that only pad a node to the batch's width.
        self.real = np.asfortranarray(slots < self.degree[:, None])
        self.links: Ints = np.asfortranarray(model.first_link[nodes, None] + slots * self.real)
        self.shape: tuple[int, int] = (len(nodes), len(slots))
        self.states = model.states
        self.padded = not self.real.all()
        self._purpose = purpose
        in_a_row = nodes[-1] - nodes[0] + 1 == len(nodes)
        self._span = slice(int(nodes[0]), int(nodes[-1]) + 1) if in_a_row else None

    def of_nodes(self, rows: NDArray[Any]) -> NDArray[Any]:
        """This batch's part of an array with a row for each of the hosted nodes."""
        return gather(rows, self.nodes) if self._span is None else rows[self._span]

    def to_nodes(self, rows: NDArray[Any], values: NDArray[Any]) -> None:
        rows[self._span or self.nodes] = values

    @cached_property
    def neighbours(self) -> Ints:
        """(B, D): each slot's sender, as an index into the model's per-node arrays."""
        return gather(self.model.senders, self.links)

    @property
    def A(self) -> Floats:
        """(n, n): the plant's transition matrix."""
        return self.model.A

    @property
    def Q(self) -> Floats:
        """(n, n): the covariance of the process noise."""
        return self.model.Q

    @cached_property
    def C(self) -> Floats:
        """(B, m, n): each node's output matrix, padded with zero rows to the widest sensor's."""
        return self.model.C[self.nodes]

    @cached_property
    def R(self) -> Floats:
        """(B, m, m): the covariance of each node's sensor noise, padded with zeros."""
        return self.model.R[self.nodes]

    @cached_property
    def neighbour_C(self) -> Floats:
        """(B, D, m, n): each slot's sender's C, and zero for padding."""
        return np.ascontiguousarray(self.model.C[self.neighbours] * self.real[..., None, None])

    @cached_property
    def neighbour_R(self) -> Floats:
        """(B, D, m, m): each slot's sender's R, and zero for padding."""
        return np.ascontiguousarray(self.model.R[self.neighbours] * self.real[..., None, None])

    @property
    def neighbourhood(self) -> tuple[Floats, Floats]:
        """C and R of each node and then its D neighbours, as (B, 1 + D, ...)."""
        C = np.concatenate([self.C[:, None], self.neighbour_C], axis=1)
        return C, np.concatenate([self.R[:, None], self.neighbour_R], axis=1)

    @cached_property
    def weights(self) -> Floats:
        """(B, D): Metropolis weights, 1 / (1 + the larger of the two degrees); zero for padding."""
        larger = np.maximum(self.degree[:, None], self.model.degree[self.neighbours])
        weights: Floats = self.real / (1 + larger)
        return weights

    @property
    def guess(self) -> Floats:
        """(B, n): the first estimates."""
        return np.tile(self.model.guess, (len(self.nodes), 1))

    @property
    def guess_covariance(self) -> Floats:
        """(B, n, n): their covariance."""
        return np.tile(self.model.guess_covariance, (len(self.nodes), 1, 1))

    def predict(self, x: Floats, step: int) -> Floats:
        """A x + B u(step), for states (..., n)."""
        return self.model.predict(x, step)

    def uniform(self, name: str, count: int, per: Literal["node", "link"]) -> Stream:
        """Random draws in (0, 1) that are the same in the simulator and in a distributed run.

        Parameters
        ----------
        name : str
            Streams with different names are independent.
        count : int
            The number of draws at each step, for each node or link.
        per : {"node", "link"}
            What gets its own draws.

        Returns
        -------
        Stream
            Its `.at(step)` is a (B, count) array per node, or (B, D, count) per link.

        Examples
        --------
        A defense that leaves out a quarter of the messages at random:

        >>> class Sample(fdinet.Defense):
        ...     def prepare(self, batch):
        ...         return batch.uniform("choice", 1, "link")
        ...
        ...     def decide(self, view, draws):
        ...         return draws.at(view.step)[..., 0] < 0.25
        >>> result = fdinet.simulate("reactor", steps=200, defense=Sample())
        >>> round(float(result.excluded.mean()), 2)
        0.25
        """
        return Stream.uniform(self._keys(per), f"{self._purpose} {name}", count)

    def normal(self, name: str, count: int, per: Literal["node", "link"]) -> Stream:
        """Standard normal draws that are the same in the simulator and in a distributed run.

        Parameters
        ----------
        name, count, per
            As for `uniform`.

        Returns
        -------
        Stream
            Its `.at(step)` is a (B, count) array per node, or (B, D, count) per link.

        Examples
        --------
        An attack that adds noise of deviation 100. With two states, the mean length of that
        noise is 100 sqrt(pi / 2), or about 125:

        >>> class Noise(fdinet.Attack):
        ...     def prepare(self, batch):
        ...         return batch.normal("noise", batch.states, "link")
        ...
        ...     def forge(self, traffic, draws):
        ...         return traffic.values + 100 * draws.at(traffic.step)
        >>> result = fdinet.simulate("reactor", attacks=[Noise(per_node=1)], defense="oracle")
        >>> bool(120 < result.residuals[result.attacked].mean() < 130)
        True
        """
        return Stream.normal(self._keys(per), f"{self._purpose} {name}", count)

    def _keys(self, per: Literal["node", "link"]) -> randomness.Keys:
        return self.model.keys[self.nodes] if per == "node" else self.link_keys

    @property
    def link_keys(self) -> randomness.Keys:
        """(B, D): what each link's random numbers are derived from."""
        return randomness.join(self.model.keys[self.neighbours], self.model.keys[self.nodes, None])


def by_degree(model: Model, nodes: Ints) -> Iterator[Ints]:
    """Those of the nodes that have neighbours, in groups that need little padding."""
    degree, cost = model.degree, max(model.layout.width // _USUAL_WIDTH, 1)
    nodes = nodes[degree[nodes] > 0]
    nodes = nodes[np.argsort(-degree[nodes], kind="stable")]
    while len(nodes):
        width = degree[nodes[0]]
        fitting = nodes[: max(_MOST_SLOTS // cost // width, 1)]
        size = np.count_nonzero(np.cumsum(width - degree[fitting]) <= _FREE_PADDING // cost)
        yield np.sort(nodes[:size])
        nodes = nodes[size:]
