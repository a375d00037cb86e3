"""What an attack sees and what it sends. Arrays have B receivers, D link slots and n states."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar, Literal

import numpy as np

from fdinet.defenses.base import Defense
from fdinet.errors import InputError
from fdinet.models.batch import Batch
from fdinet.models.network import Model
from fdinet.numerics import randomness
from fdinet.numerics.arrays import Bools, Floats, Ints, total
from fdinet.plugins.settings import Settings, setting

ARROW = "->"


@dataclass(slots=True)
class Traffic:
    """One step's messages to a batch of receivers, on the links that the attack taps."""

    step: int
    values: Floats  # (B, D, n), zero where there is no message
    labels: Ints  # (B, D): the step that each message claims; 0 where there is none
    targets: Bools  # (B, D): the links under attack now
    own: Floats | None = None  # (B, n): the receivers' estimates, for an attack that `eavesdrops`


@dataclass(slots=True)
class Forgery:
    """What to deliver instead. Links that are not `touched` keep their honest message."""

    values: Floats  # (B, D, n)
    labels: Ints | None = None  # by default as they were; 0 withholds the message
    touched: Bools | None = None  # by default the targets


class Victims(Batch):
    """The batch that an attack is given: its receivers, and the defense that they run."""

    def __init__(self, model: Model, nodes: Ints, purpose: str, defense: Defense | None) -> None:
        super().__init__(model, nodes, purpose)
        self.defense = defense


class Attack(Settings):
    """Changes or withholds the messages on chosen links.

    Subclass this, declare settings with `setting`, and write `forge`. An instance is frozen, so
    what it must remember between steps belongs in the state that `prepare` returns.

    Parameters
    ----------
    links : sequence of str
        The links to attack, as `sender->receiver`.
    per_node : int or "max"
        Instead of `links`: this many links into every node, or into those in `nodes`.
    start, stop : int, optional
        The first and the last attacked step. By default the whole run is attacked.
    **settings
        The other fields below, and those that the subclass declares.

    Examples
    --------
    Add 3 to every state, on one link into each of the 30 nodes, from step 3 on:

    >>> class Shift(fdinet.Attack):
    ...     size: float = fdinet.setting("What to add to each state.")
    ...
    ...     def forge(self, traffic, state):
    ...         return traffic.values + self.size
    >>> result = fdinet.simulate("reactor", steps=5, attacks=[Shift(size=3, per_node=1, start=3)])
    >>> result.attacked[0].sum(axis=1).tolist()
    [0, 0, 30, 30, 30]
    """

    links: Sequence[str] = setting("The links to attack, as `sender->receiver`.", default=())
    per_node: int | Literal["max"] | None = setting(
        "Instead of `links`: attack this many links into every node, drawn by the seed. "
        "`max` is half the degree, rounded down.",
        default=None,
    )
    nodes: Sequence[str] = setting("Limits `per_node` to these receivers.", default=())
    start: int = setting("The first attacked step.", default=1, ge=1)
    stop: int | None = setting("The last attacked step.", default=None, ge=1)
    switch_every: int | None = setting(
        "After this many steps, move on to the receiver's next links, in a cycle.",
        default=None,
        ge=1,
    )
    stolen_keys: bool = setting(
        "Whether the attacker holds the keys of authenticated links.", default=True
    )

    added_at: int | None = setting(
        "Written by fdinet: the step at which the attack was added to a live run. "
        "It sees no earlier step.",
        default=None,
        ge=1,
    )
    cancelled: bool = setting("Written by fdinet: it was removed before its start.", default=False)

    #: Whether the attack reads or writes its receivers' other incoming links too.
    taps_all: ClassVar[bool] = False
    #: Whether it also reads a link out of each receiver, which gives away its estimate.
    eavesdrops: ClassVar[bool] = False

    def prepare(self, batch: Batch) -> Any:
        """Whatever the attack remembers between steps. It comes back as `state`."""

    def observe(self, traffic: Traffic, state: Any) -> None:
        """Called at every step up to `stop`, also before `start`, ahead of `forge`."""

    def forge(self, traffic: Traffic, state: Any) -> Forgery | Floats:
        """The values to deliver on the targets. Called from `start` to `stop`."""
        raise NotImplementedError

    def active(self, step: int) -> bool:
        return self.start <= step and self.listening(step)

    def listening(self, step: int) -> bool:
        return not self.cancelled and (self.added_at or 1) <= step <= (self.stop or step)

    @cached_property
    def link_hashes(self) -> randomness.Keys:
        ends = [end for link in self.links for end in link.split(ARROW)]
        return randomness.join(*randomness.hashes(ends).reshape(-1, 2).T)


class Adaptive(Attack):
    """Pushes each receiver away from its own estimate, by what it overhears on its links."""

    direction: Sequence[float] = setting("Which way to push.", per_state=True)

    taps_all = True
    eavesdrops = True

    def __post_init__(self) -> None:
        if not any(self.direction):
            raise InputError("direction: is all zeros. Give it a nonzero entry.")

    @cached_property
    def unit(self) -> Floats:
        direction = np.array(self.direction, np.float64)
        unit: Floats = direction / np.hypot.reduce(direction)
        return unit

    def spread(self, traffic: Traffic) -> Floats:
        """(B,): the median distance along `direction` from a receiver to its honest messages."""
        assert traffic.own is not None
        heard = traffic.labels > 0
        distances = np.abs(total((traffic.values - traffic.own[:, None]) * self.unit))
        ascending = np.sort(np.where(heard, distances, np.inf), axis=1)
        median = ascending[np.arange(len(heard)), np.maximum(heard.sum(axis=1) - 1, 0) // 2]
        return np.where(np.isfinite(median), median, 0.0)

    def pushed(self, traffic: Traffic, distances: Floats) -> Floats:
        """The traffic with each target this far from its receiver's estimate."""
        assert traffic.own is not None
        forged = traffic.own[:, None] + distances[..., None] * self.unit
        return np.where(traffic.targets[..., None], forged, traffic.values)


class TrafficHistory:
    """The last `length` + 1 steps of traffic."""

    def __init__(self, batch: Batch, length: int) -> None:
        self._length = length
        self._steps: dict[int, Traffic] = {}
        values, labels = np.zeros((*batch.shape, batch.states)), np.zeros(batch.shape, np.int64)
        self._silence = Traffic(0, values, labels, np.zeros_like(batch.real))

    def record(self, traffic: Traffic) -> None:
        self._steps[traffic.step] = traffic
        while (oldest := next(iter(self._steps))) < traffic.step - self._length:
            del self._steps[oldest]

    def __getitem__(self, step: int) -> Traffic:
        return self._steps.get(step, self._silence)
