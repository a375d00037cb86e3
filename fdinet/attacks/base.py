"""What an attack sees and what it sends. Arrays have B receivers, D link slots and n states."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar, Literal

import numpy as np

from fdinet import randomness
from fdinet.arrays import Bools, Floats, Ints
from fdinet.batch import Batch
from fdinet.settings import Settings, setting

ARROW = "->"


@dataclass(slots=True)
class Traffic:
    """One step's messages to a batch of receivers, on the links that the attack taps."""

    step: int
    values: Floats  # (B, D, n), zero where there is no message
    labels: Ints  # (B, D): the step that each message claims; 0 where there is none
    targets: Bools  # (B, D): the links under attack now


@dataclass(slots=True)
class Forgery:
    """What to deliver instead. Links that are not `touched` keep their honest message."""

    values: Floats  # (B, D, n)
    labels: Ints | None = None  # by default as they were; 0 withholds the message
    touched: Bools | None = None  # by default the targets


class Attack(Settings):
    """Subclass this, declare settings as fields, and write `forge`."""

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

    #: Whether the attack reads or writes its receivers' other incoming links too.
    taps_all: ClassVar[bool] = False

    def prepare(self, batch: Batch) -> Any:
        """Whatever the attack remembers between steps. It comes back as `state`."""

    def observe(self, traffic: Traffic, state: Any) -> None:
        """Called at every step up to `stop`, also before `start`, ahead of `forge`."""

    def forge(self, traffic: Traffic, state: Any) -> Forgery | Floats:
        """The values to deliver on the targets. Called from `start` to `stop`."""
        raise NotImplementedError

    def active(self, step: int) -> bool:
        return self.start <= step and (self.stop is None or step <= self.stop)

    @cached_property
    def link_hashes(self) -> randomness.Keys:
        ends = [end for link in self.links for end in link.split(ARROW)]
        return randomness.join(*randomness.hashes(ends).reshape(-1, 2).T)


class Tape:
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
