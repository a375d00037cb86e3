"""The bound: whatever its links say, a node stays near a Kalman filter on its own readings.

It covers what that filter can track. docs/defenses.md has the proof.
"""

from statistics import NormalDist

import numpy as np

from fdinet.defenses._statistics import FAST_MEAN, FIRST_SAMPLES, RATES, RunningVariance, profile
from fdinet.models.batch import Batch
from fdinet.models.own_filter import OwnFilter
from fdinet.numerics.arrays import Bools, Floats, times, total
from fdinet.numerics.linalg import product

#: In deviations: how far an estimate may ever be from the node's own filter.
MOST_DEVIATIONS = 4.0
#: The steps over which the mean square of that distance is taken.
WINDOW = 100
# The share of steps at which an honest distance may exceed the limit on its mean square.
_CHANCE = 0.003
_LEAST_SHARE = 0.001
# A surprise fades by this factor with each reading.
_FADING = 0.9
# The weight of the newest distance in its mean, which shows a node that it is being dragged.
_DRAG_RATE = 1 / 16


def mean_square_limits(correlation: Floats) -> Floats:
    """A chi-square quantile over its degrees of freedom, by Wilson and Hilferty's formula."""
    freedom = np.maximum(2 * WINDOW * (1 - correlation**2) / (1 + correlation**2), 1.0)
    variance = 2 / (9 * freedom)
    limits: Floats = (1 - variance - NormalDist().inv_cdf(_CHANCE) * np.sqrt(variance)) ** 3
    return limits


class OwnBound:
    """Distances are (B, n), along the axes of each node's own filter."""

    def __init__(self, batch: Batch, calibration: int) -> None:
        self.filter = OwnFilter(batch)
        self._limits = mean_square_limits(self.filter.correlation)
        self._mean_square = self._variances = np.zeros_like(self._limits)
        self._mean = np.zeros_like(self._limits)
        # Where the own filter's error lasts much longer than the mean, the mean only repeats it.
        self._averaged = self.filter.correlation < 1 - _DRAG_RATE / 2
        outputs = batch.C.shape[:2]
        self._power, self._slow_power = (
            RunningVariance(outputs, 2 * calibration) for _ in range(2)
        )
        self._innovation_mean = np.zeros(outputs)
        self._blind = ~self.filter.informative
        #: (B,): the real noise's variance as a multiple of the stated, by the node's own readings.
        self.scale: Floats = np.ones(outputs[0])
        #: (B,): above 1 during and shortly after a reading that the model does not explain.
        self.surprise: Floats = np.zeros(outputs[0])
        #: (B, n): how far the estimate may be astray. It is the mean distance from the own filter,
        #: or the last one between a slow sensor's readings after a surprise.
        self.astray: Floats = np.zeros_like(self._limits)
        #: (B,): whether this step has a reading, and the model explains it.
        self.calm: Bools = np.zeros(outputs[0], dtype=bool)
        self._waiting = self.calm

    @property
    def event(self) -> Floats:
        """(B,): the most that a real event may widen a link's limits: near 1 in calm, and soon
        no restriction beyond that, since nodes with more readings follow an event much faster."""
        return (2 * self.surprise) ** 2

    def read(self, step: int, reading: Floats, central: Floats) -> None:
        """`central` is the covariance of the centralised filter's next prediction."""
        innovation = self.filter.advance(step, reading)
        # What the centralised filter misses, every estimate misses alike, so it is no distance.
        axes, own = self.filter.axes, self.filter.variances
        self._variances = np.maximum(own - total(product(axes, central) * axes), _LEAST_SHARE * own)
        have = ~np.isnan(innovation)
        innovation = np.where(have, innovation, 0.0)
        now = np.abs(innovation).max(axis=1) / (MOST_DEVIATIONS * np.sqrt(self.scale))
        self.surprise = np.maximum(np.where(have.any(axis=1), _FADING, 1.0) * self.surprise, now)
        self.calm = have.any(axis=1) & (now <= 1)
        self._waiting = ~have.any(axis=1) & (self.surprise > 1)
        # One event must not pass for noise.
        settled = self._power.count >= FIRST_SAMPLES
        weight = have / np.maximum(settled * self.surprise[:, None], 1.0)
        innovation = weight * innovation
        # Too small a Q shows in the innovations' mean long before it does in their size.
        self._innovation_mean += RATES[0] * have * (innovation - self._innovation_mean)
        self._power.add(innovation**2, weight)
        self._slow_power.add(self._innovation_mean**2 / profile(0.0)[FAST_MEAN], weight)
        scales = np.maximum(self._power.value, self._slow_power.value)
        scale = scales.max(axis=1)
        self.scale = np.maximum(scale, np.where(self._blind | (scale == 0), 1.0, 1e-6))

    def restrain(self, prediction: Floats, allowance: Floats) -> Floats:
        """`allowance` (B, n) is the steady error that the sensors may have, for each state."""
        own = self.filter
        distance = own.distance(prediction)
        slack = times(np.abs(own.axes), allowance)
        beyond = distance - distance.clip(-slack, slack)
        scale = self.scale * np.maximum(2 * self.surprise - 1, 1.0) ** 2
        deviation = np.sqrt(scale[:, None] * self._variances)
        squares = (beyond / deviation) ** 2
        clipped = np.minimum(squares, MOST_DEVIATIONS**2)
        self._mean_square = self._mean_square + (clipped - self._mean_square) / WINDOW
        kept = MOST_DEVIATIONS / np.maximum(np.sqrt(squares), MOST_DEVIATIONS)
        kept *= self._limits / np.maximum(self._mean_square, self._limits)
        # To move a position without its velocity would make the estimate oscillate.
        kept = np.where(own.coupled, kept[:, None], 1.0).min(axis=-1)
        moved = (1 - kept) * beyond
        drag = (beyond - moved) * (self._averaged & (self.surprise[:, None] <= 1))
        self._mean += _DRAG_RATE * (drag - self._mean)
        astray = np.where(self._waiting[:, None], distance - moved, self._mean)
        self.astray = times(own.lift, astray)
        return prediction - times(own.lift, moved)
