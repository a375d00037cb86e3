"""The steps for which some sensor has no records."""

from dataclasses import dataclass

import numpy as np

from fdinet.results.records import Chunk

_MOST_GAPS = 100


@dataclass
class Gap:
    first: int
    last: int
    sensors: int  # the most that are missing at one of these steps


class Gaps:
    """Lists the first stretches, and counts the steps of all."""

    def __init__(self, sensors: int) -> None:
        self.listed: list[Gap] = []
        self.steps = 0
        self._sensors = sensors
        self._next = 1

    def add(self, chunk: Chunk) -> None:
        if chunk.first > self._next:
            self._note(Gap(self._next, chunk.first - 1, self._sensors))
        self._next = chunk.last + 1
        missing = np.count_nonzero(~chunk.reported, axis=1)
        edges = np.flatnonzero(np.diff(missing > 0, prepend=False, append=False))
        for start, stop in edges.reshape(-1, 2).tolist():
            most = int(missing[start:stop].max())
            self._note(Gap(chunk.first + start, chunk.first + stop - 1, most))

    def _note(self, gap: Gap) -> None:
        self.steps += gap.last - gap.first + 1
        if self.listed and (before := self.listed[-1]).last + 1 == gap.first:
            before.last, before.sensors = gap.last, max(before.sensors, gap.sensors)
        elif len(self.listed) < _MOST_GAPS:
            self.listed.append(gap)
