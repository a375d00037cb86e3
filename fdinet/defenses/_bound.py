"""The bound: whatever its links say, a node stays near a Kalman filter on its own readings.

It covers what that filter can track. docs/defenses.md has the proof.
"""

from statistics import NormalDist

import numpy as np

from fdinet.defenses._batch_last import ONE, TWO, across, batch_last, constant, mapped
from fdinet.defenses._drag import Drag
from fdinet.defenses._own_sensor import OwnSensor
from fdinet.defenses._statistics import MOST_DEVIATIONS
from fdinet.models.memo import Memo
from fdinet.numerics.arrays import Floats

_MOST_SQUARE = constant(MOST_DEVIATIONS.item() ** 2)
#: The steps over which the mean square of the distance from the own filter is taken.
WINDOW = constant(100)
# The share of steps at which an honest distance may exceed the limit on its mean square.
_CHANCE = 0.003
_LEAST_SHARE = constant(0.001)


def mean_square_limits(correlation: Floats) -> Floats:
    """A chi-square quantile over its degrees of freedom, by Wilson and Hilferty's formula."""
    freedom = np.maximum(2 * WINDOW * (1 - correlation**2) / (1 + correlation**2), 1.0)
    variance = 2 / (9 * freedom)
    limits: Floats = (1 - variance - NormalDist().inv_cdf(_CHANCE) * np.sqrt(variance)) ** 3
    return limits


class OwnBound:
    """Distances are (n, B), along the axes of each node's own filter."""

    def __init__(self, sensor: OwnSensor) -> None:
        self._sensor, self.drag = sensor, Drag(sensor)
        self._limits = batch_last(mean_square_limits(sensor.filter.correlation))
        self._mean_square = np.zeros_like(self._limits)
        self._magnitudes = np.abs(sensor.filter.axes)
        self._common: Memo[Floats] = Memo()

    def restrain(self, prediction: Floats, allowance: Floats, central: Floats) -> Floats:
        """`allowance` (n, B) is the steady error that the sensors may have, for each state.

        `central` is the covariance of the centralised filter's prediction.
        """
        own = self._sensor.filter
        distance = own.distance(prediction.T).T
        slack = mapped(self._magnitudes, allowance)
        beyond = distance - np.minimum(np.maximum(distance, -slack), slack)
        squares = np.square(beyond / self._deviation(central))
        self._mean_square += (np.minimum(squares, _MOST_SQUARE) - self._mean_square) / WINDOW
        within = (squares <= _MOST_SQUARE) & (self._mean_square <= self._limits)
        if np.count_nonzero(within) == within.size:
            self.drag.add(distance, beyond)
            return prediction
        kept = MOST_DEVIATIONS / np.maximum(np.sqrt(squares), MOST_DEVIATIONS)
        kept *= self._limits / np.maximum(self._mean_square, self._limits)
        # To move a position without its velocity would make the estimate oscillate.
        kept = across(np.minimum, np.where(own.coupled.T, kept[:, None], ONE))
        moved = (ONE - kept) * beyond
        self.drag.add(distance - moved, beyond - moved)
        return prediction - mapped(own.lift, moved)

    def _deviation(self, central: Floats) -> Floats:
        """Of an honest distance."""
        sensor, own = self._sensor, self._sensor.filter.variances.T
        # What the centralised filter misses, every estimate misses alike, so it is no distance.
        common = self._common.call(sensor.filter.along_axes, central).T
        variances = np.maximum(own - common, _LEAST_SHARE * own)
        scale = sensor.scale * np.square(np.maximum(TWO * sensor.surprise - ONE, ONE))
        deviation: Floats = np.sqrt(scale * variances)
        return deviation
