"""A test of each link, and a bound on what those that pass can do. See docs/defenses.md."""

import numpy as np

from fdinet.defenses._alarms import Alarms
from fdinet.defenses._bound import OwnBound
from fdinet.defenses._link_test import LinkTest
from fdinet.defenses._parents import ParentRange
from fdinet.defenses._statistics import RATES, SAMPLE, Interval, profile
from fdinet.defenses.base import Defense, Verdict, View
from fdinet.models.batch import Batch
from fdinet.models.filtering import CentralCovariance
from fdinet.models.messages import COVARIANCE
from fdinet.models.own_filter import natural_units
from fdinet.numerics.arrays import Bools, Floats, gather, total
from fdinet.plugins.settings import setting

_USUAL_ACCURACY = 0.004
# Of a gap from step to step, where the message gives its size but not how long it lasts.
_GAP_CORRELATION = 0.6
# The least that gaps may be learnt to vary, as a share of what the own sensor suggests.
_LEAST_SCALE = 0.01
# The least that a link's gap is taken to vary, as a share of the mean over the node's links.
_LEAST_OF_MEAN = 0.1
# Of the state, and of one step's noise: differences this small are rounding.
_ROUNDING, _NEGLIGIBLE = 1e-12, 1e-5


class CalibratedState:
    def __init__(self, defense: "Calibrated", batch: Batch) -> None:
        model = batch.model
        self._noise = natural_units(model) ** 2
        self._central = CentralCovariance(model)
        self._stated = COVARIANCE in model.layout.shapes
        if not self._stated:
            honest = np.moveaxis(gather(model.per_link["honest_gaps"], batch.links), 2, 0)
            # Blind nodes with the same neighbours agree exactly, until one of them loses a message.
            summed = total(np.moveaxis(honest * batch.real[..., None], 2, -1))
            mean = (summed / np.maximum(batch.degree, 1)[:, None])[:, :, None]
            honest = np.maximum(honest, _LEAST_OF_MEAN * mean) + _NEGLIGIBLE**2 * self._noise
            self._variance, shape = honest[SAMPLE], honest / honest[SAMPLE]
        else:
            ones = np.ones((*batch.shape, model.states))
            shape = np.multiply.outer(profile(_GAP_CORRELATION), ones)
        self.test = LinkTest(
            shape, defense.quota(batch), defense.false_alarm_rate, defense.calibration
        )
        self.own = OwnBound(batch, defense.calibration)
        self.parents, self.alarms = ParentRange(batch), Alarms(batch.shape)
        accuracy = np.full(len(model.unrated), defense.accuracy or 0.0)
        if defense.accuracy is None:
            accuracy[model.unrated] = _USUAL_ACCURACY
        self._accuracy = (accuracy[batch.nodes, None] + accuracy[batch.neighbours]) * batch.real
        self._steady_error: Floats = model.constants["steady_error"]
        self._expected: Floats = batch.degree.astype(float) * (1 - model.channel.loss)
        self._kept = self._expected.copy()
        self._size: Floats = np.zeros((batch.shape[0], batch.states))
        #: How far the node itself may be astray: now, and in each running mean.
        self.own_error: list[Interval] = []
        #: (B, D, n): the steady gap that honest sensors may cause.
        self.allowance: Floats = np.zeros((*batch.shape, batch.states))

    def failures(self, view: View) -> Bools:
        """(B, D): the links whose estimates are further from the node's than honest ones are."""
        common = self._central.at(view.step).diagonal()
        self.own.read(view.step, view.reading, self._central.at(view.step + 1))
        self._size = np.maximum(self._size, np.abs(view.own))
        share = self._accuracy[..., None] + _ROUNDING
        self.allowance = 2 * self._steady_error + share * self._size[:, None]
        variance = self._gap_variance(view, common)
        deviation = np.sqrt(variance)
        residuals = view.gaps / deviation
        have = np.broadcast_to(view.present[..., None], view.gaps.shape)
        tracked, scale = self.own.filter.tracked[:, None], self.own.scale[:, None, None]
        # Leaving out a link that the node depends on does harm, so there it keeps to the model.
        least = np.where(tracked, _LEAST_SCALE * np.minimum(scale, 1.0), scale)
        self.test.calibrate(least, self._looser())
        half = self.own.astray[:, None] / 2
        self.own_error = [Interval(half, np.abs(half))] * (1 + len(RATES))
        if self.parents.in_use:
            trusted = view.present & ~self.test.jumped(residuals, have, deviation)
            outside = self.parents.own_error(view.gaps, trusted)
            self.own_error = [error.plus(self.own_error[0]) for error in outside]
            spread = np.sqrt(np.maximum(scale, 1.0) * (variance + self._noise))
            slack = 2 * self.test.z * spread + self.allowance
            self.parents.set_bounds(view.step, view.received, view.present, slack)
        honest = [error.widened(self.allowance, deviation) for error in self.own_error]
        surprise = np.where(self.own.filter.tracked, self.own.event[:, None], np.inf)
        failed = self.test.failures(residuals, have, honest, surprise[:, None])
        self._kept += RATES[0] * ((view.present & ~failed).sum(axis=1) - self._kept)
        return failed

    def _looser(self) -> Floats | float:
        """Gaps widen as links drop out. A covariance in the message tells of that by itself."""
        if self._stated:
            return 1.0
        ratio: Floats = np.clip(self._expected / np.maximum(self._kept, 1e-9), 1.0, 2.0)
        return ratio[:, None, None]

    def restrain(self, prediction: Floats) -> Floats:
        if self.parents.in_use:
            prediction = self.parents.restrain(prediction)
        return self.own.restrain(prediction, self.allowance.max(axis=1))

    def _gap_variance(self, view: View, common: Floats) -> Floats:
        if not self._stated:
            stated: Floats = self._variance
            return stated
        # What the centralised filter misses, both miss alike, so it cancels in their gap.
        own, theirs = (
            np.maximum(np.diagonal(message[COVARIANCE], axis1=-2, axis2=-1) - common, 0.0)
            for message in (view.sent, view.message)
        )
        variance: Floats = own[:, None] + theirs + _NEGLIGIBLE**2 * self._noise
        return variance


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
        return Verdict(failed, alarm=state.alarms.raised(view, failed, state.own))

    def restrain(self, prediction: Floats, state: CalibratedState) -> Floats:
        return state.restrain(prediction)
