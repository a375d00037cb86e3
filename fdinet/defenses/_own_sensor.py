"""What a node's own readings say about the real noise, and about events that the model lacks."""

import numpy as np

from fdinet.defenses._batch_last import ONE, TWO, ZERO, across, constant
from fdinet.defenses._statistics import (
    FAST_MEAN,
    FIRST_SAMPLES,
    MOST_DEVIATIONS,
    RATES,
    RunningVariance,
    profile,
)
from fdinet.models.batch import Batch
from fdinet.models.own_filter import OwnFilter
from fdinet.numerics.arrays import Bools, Floats

# A surprise fades by this factor with each reading.
_FADING = constant(0.9)
_LEAST_SCALE = 1e-6
# Of the running mean of white noise with variance 1.
_MEAN_VARIANCE = constant(profile(0.0)[FAST_MEAN])


class OwnSensor:
    """Innovations are (m, B), in their stated deviations."""

    def __init__(self, batch: Batch, calibration: int) -> None:
        self.filter = OwnFilter(batch)
        nodes, outputs = batch.C.shape[:2]
        # A row for the innovations, and one for their mean.
        self._power = RunningVariance((2, outputs, nodes), 2 * calibration)
        self._mean = np.zeros((outputs, nodes))
        self._least_scale = np.where(self.filter.informative, _LEAST_SCALE, 1.0)
        #: (B,): the real noise's variance as a multiple of the stated.
        self.scale: Floats = np.ones(nodes)
        #: (B,): above 1 during and shortly after a reading that the model does not explain.
        self.surprise: Floats = np.zeros(nodes)
        #: (B,): the most that a real event may widen a link's limits: near 1 in calm, and soon
        #: no restriction beyond that, since nodes with more readings follow an event much faster.
        self.event: Floats = np.zeros(nodes)
        #: (B,): whether the surprise is above 1, and whether this step has a reading.
        self.surprised: Bools = np.zeros(nodes, dtype=bool)
        self.has_reading = self.surprised
        #: (B,): whether this step has a reading, and the model explains it.
        self.calm = self.surprised

    def read(self, step: int, reading: Floats) -> None:
        innovation, have = self.filter.advance(step, reading)
        innovation, have = innovation.T, have.T
        self.has_reading = across(np.logical_or, have)
        now = across(np.maximum, np.abs(innovation)) / (MOST_DEVIATIONS * np.sqrt(self.scale))
        self.surprise = np.maximum(np.where(self.has_reading, _FADING, ONE) * self.surprise, now)
        self.surprised, self.calm = self.surprise > ONE, self.has_reading & (now <= ONE)
        self.event = np.square(TWO * self.surprise)
        self._learn(innovation, have.astype(np.float64))

    def _learn(self, innovation: Floats, have: Floats) -> None:
        weight = have
        if np.count_nonzero(self.surprised):
            # One event must not pass for noise.
            settled = self._power.count[0] >= FIRST_SAMPLES
            weight = have / np.maximum(settled * self.surprise, ONE)
            innovation = weight * innovation
        # Too small a Q shows in the innovations' mean long before it does in their size.
        self._mean += RATES[0] * have * (innovation - self._mean)
        squares = np.array([np.square(innovation), np.square(self._mean) / _MEAN_VARIANCE])
        self._power.add(squares, np.array([weight, weight]))
        scale = across(np.maximum, across(np.maximum, self._power.value))
        self.scale = np.maximum(scale, self._least_scale)
        self.scale[scale == ZERO] = 1.0
