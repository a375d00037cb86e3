"""The test of each link's residuals against what the model expects. See docs/defenses.md."""

from collections.abc import Sequence
from statistics import NormalDist

import numpy as np

from fdinet.defenses._batch_last import INFINITY, ONE, TWO, ZERO, across, constant
from fdinet.defenses._statistics import (
    CHANGE,
    FAST_MEAN,
    FIRST_SAMPLES,
    RATES,
    Interval,
    RunningVariance,
    Trimming,
)
from fdinet.numerics.arrays import Bools, Floats, Ints

# A link's learnt scale counts up to this multiple of its peers'.
_MOST_SCALE = constant(9)
# The deviations are estimates, and a real residual's tails are heavier than a Gaussian's.
_MARGIN = 1.15
# How often a residual may turn round by more than its limit. One spike counts for less.
_MOST_WILD = constant(0.25)


class LinkTest:
    """Residuals are (c, D, B), in units of their stated deviations."""

    def __init__(
        self, profile: Floats, quota: Ints, false_alarm_rate: float, calibration: int
    ) -> None:
        shape = profile.shape[1:]
        self._deviations = np.sqrt(profile[: CHANGE + 1])
        # The rate is shared among both sides of each component and mean.
        tests = 2 * shape[0] * (1 + len(RATES))
        self.z = constant(-_MARGIN * NormalDist().inv_cdf(false_alarm_rate / tests))
        # These two have a row for the change, and one for the scatter.
        self._stated, self._real = profile[CHANGE:], RunningVariance((2, *shape), calibration)
        self._peers, self._majority = Trimming(quota), Trimming(quota)
        self._limit, self._last, self._landing, self._wild, *self._means = (
            np.zeros(shape) for _ in range(4 + len(RATES))
        )
        self._age = np.ones(shape)  # of the last residual
        self._heard, self._rising = np.zeros((2, *shape), dtype=bool)
        self._looser: Floats | None = None
        self._common = ONE
        self._failed, self._jumped = np.zeros((2, *shape[1:]), dtype=bool)

    def calibrate(self, least_scale: Floats, looser: Floats | None = None) -> None:
        """Set this step's limits, from the real variance as a multiple of the stated one.

        `looser` widens those of the means alone.
        """
        self._looser = looser
        scale = across(np.maximum, self._real.value)
        peers = self._peers.largest(scale, self._real.count[0] > ONE, otherwise=ONE)
        peers = np.maximum(peers, least_scale)
        self._limit = self.z * np.sqrt(np.minimum(np.maximum(scale, peers), _MOST_SCALE * peers))

    def jumped(self, residuals: Floats, have: Bools, unit: Floats) -> Bools:
        """(D, B): the links that left the limit in one step, and are still where they landed.

        `unit` is the stated deviation, so that the residuals of unlike links compare. Call this at
        every step or at none.
        """
        limit, size = self._limit, np.abs(residuals)
        far, outward = size > limit, size > np.abs(self._last)
        sudden = np.abs(residuals - self._last) > limit * self._deviations[CHANGE] * self._age
        self._age = np.where(have, ONE, self._age + ONE)
        known = self._real.count[0] > FIRST_SAMPLES
        jumps = across(np.logical_or, have & far & sudden & outward & known)
        if np.count_nonzero(jumps | self._jumped):
            gaps = residuals * unit
            self._landing = np.where(jumps, gaps, self._landing)
            widest = np.where(self._heard, limit * unit, ZERO).max(axis=1, keepdims=True)
            away = np.abs(gaps - self._landing) > TWO * self._loosened(widest)
            moved = across(np.logical_or, away) | ~across(np.logical_or, far)
            self._jumped = jumps | (self._jumped & ~(moved & across(np.logical_or, have)))
        jumped: Bools = self._jumped
        return jumped

    def failures(
        self, residuals: Floats, have: Bools, honest: Sequence[Interval], surprise: Floats
    ) -> Bools:
        """(D, B): the links with a residual, or a running mean of it, beyond its limit.

        Each of these three counts from its interval in `honest`, or all from the only one there.
        `surprise`, (c, 1, B), is how far the node's own sensor bears out a real event, and infinite
        where it could not tell.
        """
        if len(honest) == 1:
            honest = [honest[0]] * (1 + len(RATES))
        excess = honest[0].excess(residuals) / self._limit
        settled = self._real.count[0] >= FIRST_SAMPLES
        widening, weight = self._widening(excess, have, surprise), ONE
        if np.count_nonzero(widening != ONE):
            # An event says nothing of a link's noise or bias, so it counts ever less as it grows.
            weight = np.where(settled & ~self._failed, widening**-2, ONE)
            # A link that is out stays out through an event, or a liar would come back with it.
            failed = excess > np.where(self._failed, ONE, widening)
        else:
            failed = excess > ONE
        plausible = have & ~across(np.logical_or, failed)
        self._learn(residuals, have, plausible, settled, weight)
        failed |= self._biased(weight * residuals, plausible, honest)
        # Such a link's small residuals are luck, and would make the honest ones vary more.
        failed |= self._wild > _MOST_WILD
        failures: Bools = across(np.logical_or, failed & have)
        np.putmask(self._failed, across(np.logical_or, have), failures)
        return failures

    def _widening(self, excess: Floats, have: Bools, surprise: Floats) -> Floats:
        """Above 1 while more links are far out than can lie, and the own sensor does not object."""
        before, self._common = self._common, ONE
        if not np.count_nonzero(surprise > ONE):
            return ONE
        common = self._majority.largest(excess, have, otherwise=ZERO)
        self._common = np.minimum(TWO * common, surprise)
        # With no sensor to confirm it, an event must last two steps to be believed.
        confirmed = np.where(surprise < INFINITY, surprise, before)
        widening: Floats = np.maximum(np.minimum(self._common, confirmed), ONE)
        return widening

    def _learn(
        self, residuals: Floats, have: Bools, plausible: Bools, settled: Bools, weight: Floats
    ) -> None:
        """From changes and from the scatter about the recent mean, to which a bias adds nothing."""
        most = np.where(settled, np.square(self._limit), INFINITY)
        squares = np.square([residuals - self._last, residuals - self._means[0]])
        counted = np.array([have & self._heard, plausible & settled], dtype=np.float64)
        if weight is not ONE:
            squares *= weight
            counted *= weight
        squares /= self._stated
        # After a real event the changes are large too, but all one way.
        turned = have & ((residuals > self._last) != self._rising)
        self._rising ^= turned
        self._wild += RATES[0] * (have * ((turned & (squares[0] > most)) - self._wild))
        self._real.add(np.minimum(squares, most, out=squares), counted)
        np.putmask(self._last, have, residuals)
        self._heard |= have

    def _biased(self, residuals: Floats, counted: Bools, honest: Sequence[Interval]) -> Bools:
        """Add to the running means. Where one of them is beyond its limit."""
        loosened, share, biased = self._loosened(self._limit), counted.astype(np.float64), []
        for row, (mean, rate) in enumerate(zip(self._means, RATES, strict=True), FAST_MEAN):
            mean += rate * share * (residuals - mean)
            limit = loosened * self._deviations[row]
            beyond = honest[row].excess(mean) - limit
            biased.append(beyond > ZERO)
            # Or the link would stay out for long after a large mean has lost its cause.
            if np.count_nonzero(beyond > limit):
                mean -= np.copysign(np.maximum(beyond - limit, ZERO), mean - honest[row].centre)
        either: Bools = biased[0] | biased[1]
        return either

    def _loosened(self, limit: Floats) -> Floats:
        return limit if self._looser is None else self._looser * limit
