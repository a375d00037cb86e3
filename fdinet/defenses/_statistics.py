"""Running statistics of residuals, and order statistics over a node's links. The batch is last."""

from typing import NamedTuple

import numpy as np

from fdinet.defenses._batch_last import HALF, INFINITY, ONE, constant, mapped
from fdinet.numerics.arrays import Bools, Floats, Ints

#: The weights of the newest sample in the two running means: over about 8 and 64 steps.
RATES = (constant(1 / 8), constant(1 / 64))
#: The rows of a profile, which holds the variance of each of these for an honest residual.
SAMPLE, FAST_MEAN, SLOW_MEAN, CHANGE, SCATTER = range(5)
#: A variance needs about this many samples to mean anything.
FIRST_SAMPLES = constant(8)
#: How far an estimate may ever be from the node's own filter. A reading further off is a surprise.
MOST_DEVIATIONS = constant(4)


def profile(correlation: float) -> Floats:
    """(5,): that of a residual with variance 1 and this correlation from step to step."""
    kept = [(1 - rate) * correlation for rate in RATES]
    fast, slow = (a / (2 - a) * (1 + c) / (1 - c) for a, c in zip(RATES, kept, strict=True))
    scatter = 1 + fast - 2 * RATES[0] * correlation / (1 - kept[0])
    return np.array([1, fast, slow, 2 * (1 - correlation), scatter])


class Interval(NamedTuple):
    centre: Floats
    radius: Floats

    @staticmethod
    def from_zero_to(ends: Floats) -> "Interval":
        half = ends * HALF
        return Interval(half, np.abs(half))

    def excess(self, values: Floats) -> Floats:
        """How far each value lies outside; negative within."""
        beyond: Floats = np.abs(values - self.centre)
        beyond -= self.radius
        return beyond

    def mapped(self, matrices: Floats, magnitudes: Floats) -> "Interval":
        """`magnitudes` are the absolute values of the matrices."""
        return Interval(mapped(matrices, self.centre), mapped(magnitudes, self.radius))

    def plus(self, other: "Interval") -> "Interval":
        return Interval(self.centre + other.centre, self.radius + other.radius)

    def split(self) -> list["Interval"]:
        """From (n, k, B), k intervals (n, 1, B)."""
        centres, radii = (part.swapaxes(0, 1)[:, :, None] for part in self)
        return list(map(Interval, centres, radii))

    def widened(self, by: Floats, unit: Floats) -> "Interval":
        """With more on either side, and in another unit."""
        return Interval(self.centre / unit, (self.radius + by) / unit)


class RunningVariance:
    """The mean of the squares so far, and after `window` of them a moving mean."""

    def __init__(self, shape: tuple[int, ...], window: int) -> None:
        self.count: Floats = np.zeros(shape)
        #: Raised while it rests on few samples, since it may then be too small by chance.
        self.value: Floats = np.zeros(shape)
        self._mean, self._recent = np.zeros(shape), np.zeros(shape)
        self._window = constant(window)

    def add(self, squares: Floats, counted: Floats) -> None:
        """`counted` is each square's weight, from 0 to 1."""
        self.count += counted
        count = np.maximum(self.count, ONE)
        self._mean += counted / np.minimum(count, self._window) * (squares - self._mean)
        self._recent += counted / np.minimum(count, FIRST_SAMPLES) * (squares - self._recent)
        # Or a poor first guess would leave the variance too large for many windows.
        np.minimum(self._mean, FIRST_SAMPLES * self._recent, out=self._mean)
        self.value = self._mean * (ONE + np.square(FIRST_SAMPLES / count))


class Trimming:
    """Leaves out the largest of a node's links, so that liars cannot raise the largest that is left
    above an honest link's. It leaves out `liars`, or fewer if trimming all `ends` would leave none.
    """

    def __init__(self, liars: Ints, ends: int = 1) -> None:
        self._liars, self._ends = liars, ends
        self._among = b""

    def largest(self, values: Floats, among: Bools, otherwise: Floats) -> Floats:
        """(c, 1, B), of the values (c, D, B). It is `otherwise` where no link is `among`."""
        if (key := among.tobytes()) != self._among:
            self._among = key
            self._adapt(among)
        ranked = np.maximum(-values, self._floor)
        ranked.sort(axis=1)
        found = ranked.take(self._places)
        return np.where(found < INFINITY, -found, otherwise)

    def _adapt(self, among: Bools) -> None:
        components, slots, nodes = among.shape
        spare = (among.sum(axis=1, keepdims=True) - 1) // self._ends
        skipped = np.maximum(np.minimum(self._liars, spare), 0)
        first = np.arange(0, components * slots, slots)[:, None, None]
        self._places = (first + skipped) * nodes + np.arange(nodes)
        self._floor = np.where(among, -np.inf, np.inf)
