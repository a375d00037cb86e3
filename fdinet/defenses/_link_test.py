"""The test of each link's residuals against what the model expects. See docs/defenses.md."""

from collections.abc import Sequence
from statistics import NormalDist

import numpy as np

from fdinet.defenses._statistics import (
    CHANGE,
    FIRST_SAMPLES,
    RATES,
    SCATTER,
    Interval,
    RunningVariance,
    after_largest,
)
from fdinet.numerics.arrays import Bools, Floats, Ints

# A link's learnt scale counts up to this multiple of its peers'.
_MOST_SCALE = 9.0
# The deviations are estimates, and a real residual's tails are heavier than a Gaussian's.
_MARGIN = 1.15
# How often a residual may turn round by more than its limit. One spike counts for less.
_MOST_WILD = 0.25


class LinkTest:
    """Residuals are (B, D, c), in units of their stated deviations."""

    def __init__(
        self, profile: Floats, quota: Ints, false_alarm_rate: float, calibration: int
    ) -> None:
        shape = profile.shape[1:]
        self._profile, self._quota = profile, quota[:, None, None]
        self._deviations = np.sqrt(profile)
        # The rate is shared among both sides of each component and mean.
        tests = 2 * shape[2] * (1 + len(RATES))
        self.z = -_MARGIN * NormalDist().inv_cdf(false_alarm_rate / tests)
        self._change, self._scatter = (RunningVariance(shape, calibration) for _ in range(2))
        self._limit, self._last, self._landing, self._wild, *self._means = (
            np.zeros(shape, order="F") for _ in range(4 + len(RATES))
        )
        self._age = np.ones(shape, order="F")  # of the last residual
        self._heard, self._rising = (np.zeros(shape, dtype=bool, order="F") for _ in range(2))
        self._looser: Floats | float = 1.0
        self._common = np.zeros((shape[0], 1, shape[2]))
        self._failed, self._jumped = np.zeros((2, *shape[:2]), dtype=bool)

    def calibrate(self, least_scale: Floats, looser: Floats | float = 1.0) -> None:
        """Set this step's limits, from the real variance as a multiple of the stated one.

        `looser` widens those of the means alone.
        """
        self._looser = looser
        scale = np.maximum(self._change.value, self._scatter.value)
        known = self._change.count > 1
        peers = after_largest(scale, known, self._most_liars(known), otherwise=1.0)
        peers = np.maximum(peers, least_scale)
        self._limit = self.z * np.sqrt(np.clip(scale, peers, _MOST_SCALE * peers))

    def jumped(self, residuals: Floats, have: Bools, unit: Floats) -> Bools:
        """(B, D): the links that left the limit in one step, and are still where they landed.

        `unit` is the stated deviation, so that the residuals of unlike links compare.
        """
        limit, far = self._limit, np.abs(residuals) > self._limit
        sudden = np.abs(residuals - self._last) > limit * self._deviations[CHANGE] * self._age
        outward = np.abs(residuals) > np.abs(self._last)
        jumps = (have & far & sudden & outward & (self._change.count > FIRST_SAMPLES)).any(axis=-1)
        self._landing = np.where(jumps[..., None], residuals * unit, self._landing)
        widest = np.where(self._heard, limit * unit, 0.0).max(axis=1, keepdims=True)
        away = np.abs(residuals * unit - self._landing) > 2 * self._looser * widest
        moved = away.any(axis=-1) | ~far.any(axis=-1)
        self._jumped = jumps | (self._jumped & ~(moved & have.any(axis=-1)))
        jumped: Bools = self._jumped
        return jumped

    def failures(
        self, residuals: Floats, have: Bools, honest: Sequence[Interval], surprise: Floats
    ) -> Bools:
        """(B, D): the links with a residual, or a running mean of it, beyond its limit.

        Each of these three counts from its interval in `honest`. `surprise`, (B, 1, c), is how far
        the node's own sensor bears out a real event, and infinite where it could not tell.
        """
        excess = np.maximum(honest[0].excess(residuals), 0.0) / self._limit
        # A link that is out stays out through an event, or a liar would come back with it.
        widening = np.where(self._failed[..., None], 1.0, self._widening(excess, have, surprise))
        failed = excess > widening
        plausible = have & ~failed.any(axis=-1, keepdims=True)
        # An event says nothing of a link's noise or bias, so it counts ever less as it grows.
        weight = np.where(self._change.count < FIRST_SAMPLES, 1.0, widening**-2)
        self._learn(residuals, have, plausible, weight)
        for row, (mean, rate) in enumerate(zip(self._means, RATES, strict=True), 1):
            mean += rate * plausible * (weight * residuals - mean)
            limit = self._looser * self._limit * self._deviations[row]
            beyond = honest[row].excess(mean) - limit
            failed |= beyond > 0
            # Or the link would stay out for long after a large mean has lost its cause.
            mean -= np.sign(mean - honest[row].centre) * np.maximum(beyond - limit, 0.0)
        # Such a link's small residuals are luck, and would make the honest ones vary more.
        failed |= self._wild > _MOST_WILD
        heard = have.any(axis=-1)
        self._failed = np.where(heard, (failed & have).any(axis=-1), self._failed)
        failures: Bools = self._failed & heard
        return failures

    def _widening(self, excess: Floats, have: Bools, surprise: Floats) -> Floats:
        """Above 1 while more links are far out than can lie, and the own sensor does not object."""
        before = self._common
        self._common = 2 * after_largest(excess, have, self._most_liars(have), otherwise=0.0)
        # With no sensor to confirm it, an event must last two steps to be believed.
        confirmed = np.where(surprise < np.inf, surprise, before)
        widening: Floats = np.maximum(np.minimum(self._common, confirmed), 1.0)
        return widening

    def _learn(self, residuals: Floats, have: Bools, plausible: Bools, weight: Floats) -> None:
        """From changes and from the scatter about the recent mean, to which a bias adds nothing."""
        settled = self._change.count >= FIRST_SAMPLES
        most = np.where(settled, self._limit**2, np.inf)
        change = weight * (residuals - self._last) ** 2 / self._profile[CHANGE]
        self._change.add(np.minimum(change, most), weight * (have & self._heard))
        # After a real event the changes are large too, but all one way.
        rising = np.where(have, residuals > self._last, self._rising)
        self._wild += RATES[0] * have * ((change > most) * (rising != self._rising) - self._wild)
        self._rising = rising
        scatter = weight * (residuals - self._means[0]) ** 2 / self._profile[SCATTER]
        self._scatter.add(np.minimum(scatter, most), weight * (plausible & settled))
        self._age = np.where(have, 1.0, self._age + 1)
        self._last, self._heard = np.where(have, residuals, self._last), self._heard | have

    def _most_liars(self, links: Bools) -> Ints:
        most: Ints = np.minimum(self._quota, np.maximum(links.sum(axis=1, keepdims=True) - 1, 0))
        return most
