"""Time on air, and how much of it the EU868 band allows."""

import math
import re
from collections import deque
from typing import NamedTuple

_DATA_RATE = re.compile(r"SF([5-9]|1[0-2])BW(125|250|500)")
# From MHz, to MHz, and the share of an hour that one sender may use.
_SUB_BANDS = (
    (865.0, 868.6, 0.01),
    (869.4, 869.65, 0.1),
    (869.7, 870.0, 0.01),
    (863.0, 870.0, 0.001),
)
_HOUR = 3600.0
_SECONDS_BETWEEN_MARKS = 60.0


class Modulation(NamedTuple):
    spreading_factor: int
    bandwidth: int  # kHz
    coding: int = 5  # the n of 4/n
    preamble: int = 8

    @classmethod
    def parse(cls, data_rate: str) -> "Modulation | None":
        """From `SF7BW125`."""
        match = _DATA_RATE.fullmatch(data_rate)
        return cls(int(match[1]), int(match[2])) if match else None

    def airtime(self, size: int) -> float:
        """Seconds for a payload of `size` bytes, with an explicit header and a CRC."""
        factor = self.spreading_factor
        symbol = (1 << factor) / (1000 * self.bandwidth)
        # Radios turn on their low data rate optimisation for symbols of over 16 ms.
        bits_per_block = 4 * (factor - 2 * (symbol > 0.016))
        # At SF5 and SF6, synchronising takes two more symbols, and the first block 8 more bits.
        sync, overhead = (6.25, 20) if factor < 7 else (4.25, 28)
        blocks = math.ceil((8 * size - 4 * factor + overhead + 16) / bits_per_block)
        return symbol * (self.preamble + sync + 8 + max(blocks, 0) * self.coding)


def duty_limit(megahertz: float) -> float | None:
    """None outside EU868."""
    return next((limit for low, high, limit in _SUB_BANDS if low <= megahertz <= high), None)


class DutyCycle:
    """A sender's share of the time on air, over about the hour up to its latest frame."""

    def __init__(self) -> None:
        self.airtime = 0.0
        self.share: float | None = None
        self._marks: deque[tuple[float, float]] = deque()  # a time, and the airtime up to it

    def add(self, now: float, airtime: float) -> None:
        self.airtime += airtime
        marks = self._marks
        while len(marks) > 1 and now - marks[1][0] >= _HOUR:
            marks.popleft()
        if marks and now > marks[0][0]:
            since, before = marks[0]
            self.share = min((self.airtime - before) / (now - since), 1.0)
        if not marks or now - marks[-1][0] >= _SECONDS_BETWEEN_MARKS:
            marks.append((now, self.airtime))
