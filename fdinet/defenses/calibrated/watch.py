"""The tests of the calibrated defense. Arrays are (B, D, n), along each node's own axes."""

from statistics import NormalDist

import numpy as np

from fdinet.defenses.base import Verdict, View
from fdinet.defenses.calibrated.geometry import Geometry
from fdinet.defenses.calibrated.jumps import Jumps
from fdinet.defenses.calibrated.spread import Spread, Surge
from fdinet.models.batch import Batch
from fdinet.numerics.arrays import Bools, Floats, Ints, times, top

# Beside the gap itself, its running means over about this many steps are tested.
_WINDOWS = (16, 160)
# Gaps stay correlated for longer than the first-order model of them says.
_MARGIN = 1.25
# A mean stops at this multiple of its limit, so that it returns soon after an attack ends.
_OVERSHOOT = 1.3
# The pull that a doubted first-hand link keeps, in limits of the slowest mean.
_TETHER = 2.5
_PROBATION_STEPS = 4
# In limits: where a link that jumps back is cleared, and what no link may exceed.
_HOME = 0.5
_OUTRAGEOUS = 3.0


class Watch:
    def __init__(
        self, batch: Batch, quota: Ints, false_alarm_rate: float, accuracy: float, calibration: int
    ) -> None:
        links = (*batch.shape, batch.states)
        self._geometry = Geometry(batch, quota)
        self._spread = Spread(batch, self._geometry, calibration)
        self._surge = Surge(batch)
        self._jumps = Jumps(batch, self._geometry)
        self._accuracy = accuracy
        self._offset_steps = calibration // 2
        # The rate is shared among all the tests on a message: two sides of each axis and window.
        self._z = -NormalDist().inv_cdf(false_alarm_rate / (2 * batch.states * (1 + len(_WINDOWS))))
        self._size = np.zeros((batch.shape[0], batch.states), order="F")
        self._commotion = np.zeros((batch.shape[0], 1, batch.states), order="F")
        self._last_reach = np.zeros_like(self._commotion)
        self._offsets = np.zeros(links, order="F")
        self._means = [np.zeros(links, order="F") for _ in _WINDOWS]
        self._excluded = np.zeros(batch.shape, dtype=bool, order="F")
        self._probation = np.zeros_like(self._excluded, dtype=np.int64)

    def judge(self, view: View) -> Verdict:
        geometry, spread, present = self._geometry, self._spread, view.present
        gaps = times(geometry.axes, view.gaps)
        deviations = spread.deviations(gaps)
        has_reading = np.asarray(np.isfinite(view.reading).any(axis=1))
        surge = self._surge.measure(view.reading, spread.calibrating)
        if spread.refresh(deviations, has_reading, self._excluded, self._surge.restlessness):
            self._set_limits()
        self._size = np.maximum(self._size, np.abs(view.own))
        tolerance = self._accuracy * times(np.abs(geometry.axes), self._size[:, None])
        widening = self._widening(surge, deviations[0])

        centred = (gaps - self._offsets) * present[..., None]
        outlying = (self._distances(centred, tolerance, surge) / widening).max(axis=-1)
        jumps = self._jumps.detect(view.own, centred, deviations, tolerance, widening)
        convicted = present & self._convict(outlying, *jumps)
        if view.step == 1:
            # Every node starts at x0, so no honest gap has opened yet.
            convicted = present & (outlying > 1)
        gross = convicted | ((outlying > 1) & present)
        drifting = self._test_means(centred / widening, tolerance, counted=present & ~gross)
        # With q links convicted the rest are honest, however their gaps have widened since.
        others = (convicted.sum(axis=1) < np.maximum(geometry.quota, 1))[:, None]
        alarm = present & np.where(others, gross | drifting.any(axis=-1), outlying > _OUTRAGEOUS)
        alarm |= convicted

        # A link that was just far out stays out, so that noise cannot slip in on its small draws.
        self._probation = np.where(gross & alarm, _PROBATION_STEPS + 1, self._probation - 1)
        excluded = alarm
        if (waiting := (self._probation > 0) & present & ~alarm).any():
            excluded = alarm | top(outlying, geometry.quota - alarm.sum(axis=1), among=waiting)
        self._excluded = excluded
        self._jumps.convicted = convicted | (self._jumps.convicted & (excluded | ~present))

        admitted = present & ~excluded
        spread.learn(gaps, [deviation / widening for deviation in deviations], present, admitted)
        self._learn_offsets(gaps, tolerance, admitted)
        if not geometry.has_blind_axes:
            return Verdict(excluded, alarm)
        return Verdict(excluded, alarm, self._hedge(view, gaps, centred, drifting))

    def _convict(self, outlying: Floats, left: Bools, back: Bools, far: Bools) -> Bools:
        """The links that jumped away, and have not come back."""
        spread = self._spread
        if spread.calibrating.any():
            # The limits are still rough.
            left &= (outlying > 1) | ~spread.calibrating[:, 0]
        away = (far & ~(back & (outlying <= _HOME))) | (not spread.settled)
        convicted: Bools = left | (self._jumps.convicted & away)
        return convicted

    def _set_limits(self) -> None:
        variance, change_variance = self._spread.variances
        # Student's t from the normal quantile, as the variances rest on few independent samples.
        freedom = np.maximum(self._spread.experience / 4, 3.0)
        t = np.sqrt(freedom * np.expm1(self._z**2 * (freedom - 1.5) / (freedom - 1) ** 2))
        self._sigma = np.sqrt(variance)
        self._limit = t * self._sigma
        rho = np.clip(1 - change_variance / (2 * variance), -0.95, 0.95)
        self._jumps.set_limits(self._limit, t * np.sqrt(change_variance), rho)
        # A running mean with decay a, of a gap with lag-one correlation rho, has the variance
        # sigma^2 * (1 - a) / (1 + a) * (1 + a rho) / (1 - a rho).
        rho = np.maximum(rho, 0)
        self._mean_limits = [
            _MARGIN * self._limit * np.sqrt((1 - a) / (1 + a) * (1 + a * rho) / (1 - a * rho))
            for a in (1 - 1 / window for window in _WINDOWS)
        ]

    def _widening(self, surge: Floats, deviation: Floats) -> Floats:
        """Above 1 only while both the node's own sensor and more than q links are astir."""
        self._commotion *= Surge.DECAY
        if (stirred := (surge > 1) & ~self._spread.calibrating).any():
            commotion = self._geometry.honest_size(np.abs(deviation) / self._sigma)
            self._commotion = np.maximum(self._commotion, stirred * commotion)
        widening: Floats = np.maximum(np.minimum(surge, self._commotion), 1.0)
        return widening

    def _distances(self, centred: Floats, tolerance: Floats, surge: Floats) -> Floats:
        """How far each gap lies outside the honest range, in limits."""
        low, high = self._geometry.honest_range(centred)
        # If most links leap while the node's own sensor does not, they must stay to be believed.
        reach = np.where(
            (surge > 1) | (not self._spread.settled), np.inf, 2 * self._last_reach + self._limit
        )
        self._last_reach = np.maximum(high, -low)
        low, high = np.maximum(low, -reach), np.minimum(high, reach)
        distances: Floats = _excess(centred, low, high, tolerance) / self._limit
        return distances

    def _test_means(self, centred: Floats, tolerance: Floats, counted: Bools) -> Bools:
        """Update the running means, and say along which axes a link's are beyond their limits."""
        reach = tolerance + self._limit
        sample = np.maximum(np.minimum(centred, reach), -reach)
        drifting = np.zeros_like(centred, dtype=bool)
        for mean, window, limit in zip(self._means, _WINDOWS, self._mean_limits, strict=True):
            mean += counted[..., None] / window * (sample - mean)
            if (np.abs(mean) > limit).any():
                excess = _excess(mean, *self._geometry.honest_range(mean), tolerance)
                drifting |= excess > limit
                mean -= np.copysign(np.maximum(excess - _OVERSHOOT * limit, 0.0), mean)
        return drifting

    def _learn_offsets(self, gaps: Floats, tolerance: Floats, admitted: Bools) -> None:
        """Each link's steady difference: learnt once, and never beyond the tolerance."""
        experience = self._spread.experience
        if (early := experience <= self._offset_steps).any():
            weight = (early & admitted[..., None]) * np.minimum(2 / (experience + 1), 1.0)
            self._offsets += weight * (np.clip(gaps, -tolerance, tolerance) - self._offsets)

    def _hedge(self, view: View, gaps: Floats, centred: Floats, drifting: Bools) -> Floats:
        """The gaps to use where the node cannot check its neighbours against its own sensor.

        There a link that crept away may be the honest one, and the node the one that was dragged.
        So it keeps a small pull, and links that only pass on hearsay lose theirs.
        """
        first_hand, kept = self._geometry.first_hand, ~self._excluded[..., None]
        doubted = first_hand & (self._excluded & ~self._jumps.convicted)[..., None]
        hearsay = kept & ~first_hand & (doubted & drifting).any(axis=1, keepdims=True)
        tether = _TETHER * self._mean_limits[-1]
        change = doubted * np.maximum(np.minimum(centred, tether), -tether) - hearsay * gaps
        return view.gaps * kept + times(self._geometry.axes.mT, change)


def _excess(values: Floats, low: Floats, high: Floats, tolerance: Floats) -> Floats:
    """How far each value lies beyond both the range and the tolerance; negative within."""
    return np.maximum(values - np.maximum(high, tolerance), np.minimum(low, -tolerance) - values)
