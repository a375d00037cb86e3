"""Telling a sensor that has gone silent from one that merely reports slowly."""

import numpy as np

from fdinet.numerics.arrays import Bools, Floats

_MISSED_REPORTS = 3


class StalenessDetector:
    """A sensor is silent until its first reading, and after missing three at its latest pace."""

    def __init__(self, nodes: int) -> None:
        self._last = np.zeros(nodes, dtype=np.int64)
        self._pace = np.ones(nodes, dtype=np.int64)
        self._step = 0

    def add(self, first: int, readings: Floats) -> None:
        """`readings` are (steps, nodes, outputs), from step `first` on."""
        heard = ~np.isnan(readings).all(axis=-1)
        self._step = first + len(readings) - 1
        if len(readings) > 1 and np.all(heard):
            self._last[:], self._pace[:] = self._step, 1
            return
        for step, fresh in enumerate(np.asarray(heard), first):
            self._pace[fresh] = step - self._last[fresh]
            self._last[fresh] = step

    @property
    def silent(self) -> Bools:
        overdue: Bools = self._step - self._last > _MISSED_REPORTS * self._pace
        return overdue | np.equal(self._last, 0)
