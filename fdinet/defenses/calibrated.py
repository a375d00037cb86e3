"""A test of each link, and a bound on what those that pass can do. See docs/defenses.md."""

import numpy as np

from fdinet.defenses._alarms import Alarms
from fdinet.defenses._batch_last import INFINITY, ONE, TWO, ZERO, batch_last, constant
from fdinet.defenses._bound import OwnBound
from fdinet.defenses._link_test import LinkTest
from fdinet.defenses._own_sensor import OwnSensor
from fdinet.defenses._parents import ParentRange
from fdinet.defenses._statistics import RATES, SAMPLE, Interval, profile
from fdinet.defenses.base import Defense, Verdict, View
from fdinet.models.batch import Batch
from fdinet.models.filtering import CentralCovariance
from fdinet.models.messages import COVARIANCE
from fdinet.models.own_filter import natural_units
from fdinet.numerics.arrays import Bools, Floats, total
from fdinet.plugins.settings import setting

_USUAL_ACCURACY = 0.004
# Of a gap from step to step, where the message gives its size but not how long it lasts.
_GAP_CORRELATION = 0.6
# The least that gaps may be learnt to vary, as a share of what the own sensor suggests.
_LEAST_SCALE = constant(0.01)
# The least that a link's gap is taken to vary, as a share of the mean over the node's links.
_LEAST_OF_MEAN = 0.1
# Of the state, and of one step's noise: differences this small are rounding.
_ROUNDING, _NEGLIGIBLE = 1e-12, 1e-5
_LEAST_KEPT = constant(1e-9)


class CalibratedState:
    """Its arrays have the batch axis last: (n, D, B) on links, and (n, B) at nodes."""

    def __init__(self, defense: "Calibrated", batch: Batch) -> None:
        model = batch.model
        self._noise = natural_units(model)[:, None, None] ** 2
        self._least_variance = _NEGLIGIBLE**2 * self._noise
        self._central = CentralCovariance(model)
        self._stated = COVARIANCE in model.layout.shapes
        if self._stated:
            ones = np.ones((model.states, *batch.shape[::-1]))
            shape = np.multiply.outer(profile(_GAP_CORRELATION), ones)
        else:
            honest = _honest_profile(batch) + self._least_variance
            self._variance, shape = honest[SAMPLE], honest / honest[SAMPLE]
            self._deviation = np.sqrt(self._variance)
        self.test = LinkTest(
            shape, defense.quota(batch), defense.false_alarm_rate, defense.calibration
        )
        self.own = OwnSensor(batch, defense.calibration)
        self.bound, self.parents = OwnBound(self.own), ParentRange(batch)
        self.alarms = Alarms((batch.shape[1], batch.shape[0]))
        self._tracked = batch_last(self.own.filter.tracked)[:, None]
        accuracy = np.full(len(model.unrated), defense.accuracy or 0.0)
        if defense.accuracy is None:
            accuracy[model.unrated] = _USUAL_ACCURACY
        pairs = (accuracy[batch.nodes, None] + accuracy[batch.neighbours]) * batch.real
        self._share = batch_last(pairs) + _ROUNDING
        self._largest_share = self._share.max(axis=0)
        self._steady_error: Floats = np.outer(model.constants["steady_error"], np.ones(len(pairs)))
        self._two_steady_errors = 2 * self._steady_error
        self._expected: Floats = batch.degree.astype(float) * (1 - model.channel.loss)
        self._kept = self._expected.copy()
        self._size: Floats = np.zeros(self._steady_error.shape)
        #: (n, B): the steady gap that honest sensors may cause, on the link where it is largest.
        self.allowance: Floats = np.zeros_like(self._size)
        #: (n, 1, B) each: how far the node itself may be astray, now and in each running mean.
        #: If these are the same, there is only one.
        self.own_error: list[Interval] = []
        self._next_central = np.empty(0)

    def failures(self, view: View) -> Bools:
        """(D, B): the links whose estimates are further from the node's than honest ones are."""
        own, gaps, present = self.own, view.gaps.T, view.present.T
        variance, deviation = self._gap_variance(view, self._central.at(view.step))
        self._next_central = self._central.at(view.step + 1)
        own.read(view.step, view.reading)
        np.maximum(self._size, np.abs(view.own.T), out=self._size)
        self.allowance = self._two_steady_errors + self._largest_share * self._size
        allowance = self._two_steady_errors[:, None] + self._share * self._size[:, None]
        residuals, have = gaps / deviation, present[None].repeat(len(gaps), axis=0)
        # Leaving out a link that the node depends on does harm, so there it keeps to the model.
        least = np.where(self._tracked, _LEAST_SCALE * np.minimum(own.scale, ONE), own.scale)
        self.test.calibrate(least, self._looser())
        dragged = Interval.from_zero_to(self.bound.drag.astray[:, None])
        self.own_error = [dragged]
        if self.parents.in_use:
            trusted = present & ~self.test.jumped(residuals, have, deviation)
            self.own_error = self.parents.own_error(gaps, trusted).plus(dragged).split()
        if self.parents.bounds:
            spread = np.sqrt(np.maximum(own.scale, ONE) * (variance + self._noise))
            slack = TWO * self.test.z * spread + allowance
            self.parents.set_bounds(view.step, view.received.T, present, slack)
        honest = [error.widened(allowance, deviation) for error in self.own_error]
        surprise = np.where(self._tracked, own.event, INFINITY)
        failed = self.test.failures(residuals, have, honest, surprise)
        if not self._stated:
            kept = np.add.reduce(present & ~failed, dtype=np.float64)
            self._kept += RATES[0] * (kept - self._kept)
        return failed

    def restrain(self, prediction: Floats) -> Floats:
        """(n, B)"""
        if self.parents.bounds:
            prediction = self.parents.restrain(prediction)
        return self.bound.restrain(prediction, self.allowance, self._next_central)

    def _looser(self) -> Floats | None:
        """Gaps widen as links drop out. A covariance in the message tells of that by itself."""
        if self._stated:
            return None
        ratio = self._expected / np.maximum(self._kept, _LEAST_KEPT)
        looser: Floats = np.minimum(np.maximum(ratio, ONE), TWO)
        return looser

    def _gap_variance(self, view: View, central: Floats) -> tuple[Floats, Floats]:
        """And its root."""
        if not self._stated:
            return self._variance, self._deviation
        # What the centralised filter misses, both miss alike, so it cancels in their gap.
        common = central.diagonal()[:, None, None]
        own, theirs = (
            np.maximum(np.subtract(P.diagonal(0, 2, 3).T, common, order="C"), ZERO)
            for P in (view.sent[COVARIANCE][:, None], view.message[COVARIANCE])
        )
        variance = own + theirs + self._least_variance
        return variance, np.sqrt(variance)


def _honest_profile(batch: Batch) -> Floats:
    """(5, n, D, B): the variances that each link's gap had in a simulation with no attack."""
    honest = batch.model.per_link["honest_gaps"].transpose(1, 2, 0).take(batch.links.T, axis=-1)
    # Blind nodes with the same neighbours agree exactly, until one of them loses a message.
    mean = total((honest * batch.real.T).mT) / np.maximum(batch.degree, 1)
    raised: Floats = np.maximum(honest, _LEAST_OF_MEAN * mean[:, :, None])
    return raised


class Calibrated(Defense):
    """Leaves out a link while its estimate is further from the node's than an honest one would be,
    now or on average, and keeps the node near an estimate that liars cannot move. The one to use
    with `consensus`. See [defenses](defenses.md)."""

    false_alarm_rate: float = setting(
        "The share of honest messages that would fail the test, if the model were exact.",
        default=0.01,
        ge=1e-12,
        le=0.03,
    )
    accuracy: float | None = setting(
        "Honest meters may differ steadily by twice this share of the state's size: 0.004 is 1 V "
        "of 250 V. By default 0.004 for sensors with a `source` and no `tolerance`, and 0 for "
        "the others.",
        default=None,
        ge=0,
        le=1,
    )
    calibration: int = setting(
        "The number of steps over which a node learns how far the real noise is from the stated.",
        default=60,
        ge=10,
    )

    precomputed = ("all_parents", "information", "steady_error", "honest_gaps")

    def prepare(self, batch: Batch) -> CalibratedState:
        return CalibratedState(self, batch)

    def decide(self, view: View, state: CalibratedState) -> Verdict:
        failed = state.failures(view)
        return Verdict(failed.T, alarm=state.alarms.raised(view, failed, state.own).T)

    def restrain(self, prediction: Floats, state: CalibratedState) -> Floats:
        return state.restrain(prediction.T).T
