"""How widely an honest link's gap spreads. Nothing that a neighbour sends can widen it for long."""

import numpy as np

from fdinet.defenses.calibrated.geometry import Geometry
from fdinet.models.batch import Batch
from fdinet.numerics.arrays import Bools, Floats

# A link's variance is held between these multiples of its peers'.
_PEER_RANGE = (1 / 4, 16)
# One sample counts for at most this many variances.
_LARGEST_SAMPLE = 16
# A variance is at most this many times what the node's own readings would explain.
_MOST_PLAUSIBLE = 16
_FIRST_STEPS = 8
_BASELINE_STEPS = 24
_STEPS_BETWEEN_UPDATES = 16
# A node without readings still stops calibrating, after this many steps for each one that it lacks.
_STEPS_PER_READING = 10
_TINY = 1e-200


class Spread:
    """Two variances for each link and axis: of the gap about its recent mean, and of its change.

    A bias or a slow ramp adds to neither. Both are learnt only from admitted messages.
    """

    def __init__(self, batch: Batch, geometry: Geometry, calibration: int) -> None:
        links, nodes = (*batch.shape, batch.states), (batch.shape[0], 1, 1)
        self._geometry = geometry
        self._calibration = calibration
        self._steps = 0
        self._readings = np.zeros(nodes)
        self._samples = np.zeros((*batch.shape, 1), order="F")
        self._baseline, self._previous = np.zeros(links, order="F"), np.zeros(links, order="F")
        self._running = [np.zeros(links, order="F") for _ in range(2)]
        self._ceilings = [np.zeros(links, order="F") for _ in range(2)]
        self.variances = [*self._ceilings]
        self.calibrating: Bools = np.ones(nodes, dtype=bool)
        #: (B, 1, 1): how many steps of calibration the variances rest on.
        self.experience: Floats = np.zeros(nodes)

    @property
    def settled(self) -> bool:
        """In the first steps, some gaps have not yet opened at all."""
        return self._steps > _FIRST_STEPS

    def deviations(self, gaps: Floats) -> list[Floats]:
        return [gaps - self._baseline, gaps - self._previous]

    def refresh(
        self, deviations: list[Floats], has_reading: Bools, excluded: Bools, restlessness: Floats
    ) -> bool:
        """Begin a step, and say whether `variances` have changed."""
        self._steps += 1
        if self.calibrating.any():
            self._readings += has_reading[:, None, None]
            age = np.maximum(self._readings, self._steps / _STEPS_PER_READING)
            self.calibrating = age <= self._calibration
            self.experience = np.minimum(age, self._calibration)
        due = self.calibrating | (self._steps % _STEPS_BETWEEN_UPDATES == 0)
        if not due.any():
            return False
        # An attacker that drags nodes apart widens the honest gaps too, but not the readings.
        plausible = _MOST_PLAUSIBLE * restlessness * self._geometry.stated_variance + _TINY
        for kind, running in enumerate(self._running):
            peers = self._geometry.usual_variance(np.where(excluded[..., None], np.inf, running))
            # With more than q links left out, the peers have nothing to say.
            peers = np.where(peers < np.inf, peers, running)
            variance = np.clip(running, _PEER_RANGE[0] * peers, _PEER_RANGE[1] * peers) + _TINY
            if not self.settled:
                variance = np.maximum(
                    variance, self._geometry.usual_variance(deviations[kind] ** 2)
                )
            variance = np.fmin(variance, plausible)
            self._ceilings[kind] = np.where(self.calibrating, variance, self._ceilings[kind])
            # It may still shrink, or a disturbed calibration would blind the node for good.
            variance = np.minimum(self._ceilings[kind], 4 * variance)
            self.variances[kind] = np.where(due, variance, self.variances[kind])
        return True

    def learn(
        self, gaps: Floats, deviations: list[Floats], present: Bools, admitted: Bools
    ) -> None:
        counted = admitted[..., None]
        # A link's first message only sets its baseline.
        weight = (counted & (self._samples > 0)) * np.maximum(
            1.5 / (self._samples + 0.5), 1 / self._calibration
        )
        for running, variance, deviation in zip(
            self._running, self.variances, deviations, strict=True
        ):
            running += weight * (np.minimum(deviation**2, _LARGEST_SAMPLE * variance) - running)
        self._samples += counted
        self._baseline += (
            counted / np.clip(self._samples, 1, _BASELINE_STEPS) * (gaps - self._baseline)
        )
        self._previous = np.where(present[..., None], gaps, self._previous)


class Surge:
    """How far the node's own readings jump beyond their habit. No attacker can touch those."""

    _USUAL_JUMP = 3.0
    DECAY = 0.9

    def __init__(self, batch: Batch) -> None:
        outputs = (batch.shape[0], batch.model.C.shape[1])
        self._last = np.full(outputs, np.nan)
        self._variance, self._samples = np.zeros(outputs), np.zeros(outputs)
        self._level: Floats = np.zeros(len(self._last))
        self._stated = np.diagonal(batch.model.R[batch.nodes], axis1=1, axis2=2)

    @property
    def restlessness(self) -> Floats:
        """(B, 1, 1): the variance of a reading's change as a multiple of R; NaN if unknown."""
        known = (self._samples > 0) & (self._stated > 0)
        # Few samples may well be small by chance.
        doubt = 1 + _FIRST_STEPS**2 / np.maximum(self._samples, 1) ** 2
        ratios = np.where(known, doubt * self._variance, np.nan) / np.where(known, self._stated, 1)
        most: Floats = np.fmax.reduce(ratios, axis=1)
        return most[:, None, None]

    def measure(self, reading: Floats, calibrating: Bools) -> Floats:
        """(B, 1, 1): above 1 during and shortly after a real event."""
        jumps = np.fmax(np.abs(reading - self._last), 0.0)
        if calibrating.any():
            counted = calibrating[:, 0] & ~np.isnan(reading - self._last)
            self._samples += counted
            self._variance += counted / np.maximum(self._samples, 1) * (jumps**2 - self._variance)
        self._last = np.where(np.isnan(reading), self._last, reading)
        surprise = jumps / (self._USUAL_JUMP * np.sqrt(self._variance + _TINY))
        np.maximum(self.DECAY * self._level, surprise.max(axis=1), out=self._level)
        return self._level.reshape(-1, 1, 1)
