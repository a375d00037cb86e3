"""Running statistics of residuals, and order statistics over a node's links."""

from typing import NamedTuple

import numpy as np

from fdinet.numerics.arrays import Bools, Floats, Ints, times

#: The weights of the newest sample in the two running means: over about 8 and 64 steps.
RATES = (1 / 8, 1 / 64)
#: The rows of a profile, which holds the variance of each of these for an honest residual.
SAMPLE, FAST_MEAN, SLOW_MEAN, CHANGE, SCATTER = range(5)
#: A variance needs about this many samples to mean anything.
FIRST_SAMPLES = 8


def profile(correlation: float) -> Floats:
    """(5,): that of a residual with variance 1 and this correlation from step to step."""
    kept = [(1 - rate) * correlation for rate in RATES]
    fast, slow = (a / (2 - a) * (1 + c) / (1 - c) for a, c in zip(RATES, kept, strict=True))
    scatter = 1 + fast - 2 * RATES[0] * correlation / (1 - kept[0])
    return np.array([1, fast, slow, 2 * (1 - correlation), scatter])


class Interval(NamedTuple):
    centre: Floats
    radius: Floats

    def excess(self, values: Floats) -> Floats:
        """How far each value lies outside; negative within."""
        beyond: Floats = np.abs(values - self.centre) - self.radius
        return beyond

    def mapped(self, matrices: Floats) -> "Interval":
        return Interval(times(matrices, self.centre), times(np.abs(matrices), self.radius))

    def plus(self, other: "Interval") -> "Interval":
        return Interval(self.centre + other.centre, self.radius + other.radius)

    def widened(self, by: Floats, unit: Floats) -> "Interval":
        """With more on either side, and in another unit."""
        return Interval(self.centre / unit, (self.radius + by) / unit)


class RunningVariance:
    """The mean of the squares so far, and after `window` of them a moving mean."""

    def __init__(self, shape: tuple[int, ...], window: int) -> None:
        self.count: Floats = np.zeros(shape, order="F")
        self._mean, self._recent = np.zeros_like(self.count), np.zeros_like(self.count)
        self._window = window

    @property
    def value(self) -> Floats:
        """Raised while it rests on few samples, since it may then be too small by chance."""
        raised: Floats = self._mean * (1 + (FIRST_SAMPLES / np.maximum(self.count, 1)) ** 2)
        return raised

    def add(self, squares: Floats, counted: Floats) -> None:
        """`counted` is each square's weight, from 0 to 1."""
        self.count += counted
        count = np.maximum(self.count, 1)
        self._mean += counted / np.minimum(count, self._window) * (squares - self._mean)
        self._recent += counted / np.minimum(count, FIRST_SAMPLES) * (squares - self._recent)
        # Or a poor first guess would leave the variance too large for many windows.
        np.minimum(self._mean, FIRST_SAMPLES * self._recent, out=self._mean)


def after_largest(values: Floats, among: Bools, skipped: Ints, otherwise: float) -> Floats:
    """(B, 1, c): of the values (B, D, c), the largest once `skipped` are left out.

    That many liars cannot raise it above an honest link's. It is `otherwise` if there are too few.
    """
    ranked = np.sort(np.where(among, -values, np.inf), axis=1)
    places = np.broadcast_to(skipped, (len(values), 1, values.shape[2]))
    found = np.take_along_axis(ranked, np.minimum(places, values.shape[1] - 1), axis=1)
    return np.where((places < values.shape[1]) & (found < np.inf), -found, otherwise)
