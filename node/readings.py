"""Readings that arrive when their devices please."""

from collections.abc import Sequence

import numpy as np

from fdinet.numerics.arrays import LIMIT, Floats


class LiveReadings:
    """Holds the newest value of each output until the next step uses it, once."""

    def __init__(self) -> None:
        self._waiting: dict[int, Floats] = {}

    def offer(self, node: int, values: Sequence[float | None] | Floats) -> None:
        """None or NaN stands for an unknown value."""
        reading = np.array(values, dtype=np.float64)
        known = np.abs(reading) <= LIMIT
        self._waiting[node] = np.where(known, reading, self._waiting.get(node, np.nan))

    def take(self, others: Floats) -> Floats:
        """The (nodes, m) readings of the other sources, with those that were waiting filled in."""
        if not self._waiting:
            return others
        readings = others.copy()
        for node, reading in self._waiting.items():
            readings[node, : len(reading)] = reading
        self.clear()
        return readings

    def clear(self) -> None:
        self._waiting.clear()
