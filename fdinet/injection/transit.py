"""One step's messages on their way, and the record of what attacks did to them."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from fdinet.numerics.arrays import Floats, Ints, bounded, norm

NO_LINKS: Ints = np.empty(0, np.int64)


class Tampering(NamedTuple):
    """It lists links, since an attack is usually on few of them."""

    touched: Ints  # the links whose message was altered, held back or dropped
    added: Floats  # (touched, n): to the estimate that each stands for
    spared: Ints = NO_LINKS  # the targets whose message was left alone


def sizes_of(added: Floats) -> Floats:
    """The lengths, within LIMIT whatever an attack has added."""
    return bounded(norm(bounded(added)))


class Transit:
    def __init__(self, step: int, values: Floats, labels: Ints | None, states: int) -> None:
        """`values` is (links, width). The labels are None if all are this step."""
        self.values = values
        #: Every label is known to be this step.
        self.on_time = labels is None
        if labels is not None:
            self.labels = labels
        #: What each attack has done to each batch of its victims.
        self.parts: list[Tampering] = []
        self._step, self._states = step, states

    @cached_property
    def labels(self) -> Ints:
        """(links,): 0 where there is no message. If none were given, they are made on first use."""
        return np.full(len(self.values), self._step)

    def relabel(self, links: Ints, labels: Ints | int) -> None:
        self.labels[links] = labels
        self.on_time = False

    def tampering(self) -> Tampering:
        """Of all attacks together, with each link listed once."""
        if len(self.parts) == 1:
            return self.parts[0]
        links = len(self.values)
        touched, spared = np.zeros((2, links), dtype=bool)
        added = np.zeros((links, self._states))
        for part in self.parts:
            added[part.touched] = added.take(part.touched, 0) + part.added
            touched[part.touched] = spared[part.spared] = True
        (changed,) = touched.nonzero()
        return Tampering(changed, added.take(changed, 0), np.flatnonzero(spared & ~touched))
