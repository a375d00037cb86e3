"""`calibrated`, with the innovation test of bad-data detection for the readings in messages."""

import numpy as np

from fdinet.defenses._batch_last import INFINITY, ONE, ZERO, batch_last, mapped
from fdinet.defenses._link_test import LinkTest
from fdinet.defenses._statistics import profile
from fdinet.defenses.base import Verdict, View
from fdinet.defenses.calibrated import Calibrated, CalibratedState
from fdinet.models.batch import Batch
from fdinet.models.messages import COVARIANCE, READING
from fdinet.numerics.arrays import Bools, Floats, total
from fdinet.numerics.linalg import apply, product

# An optimal filter's innovations are white. Those of a distributed one are nearly so.
_INNOVATION_CORRELATION = 0.2


class BadDataState(CalibratedState):
    """The reading test has one more slot than there are links: the first is the own sensor's."""

    def __init__(self, defense: Calibrated, batch: Batch) -> None:
        super().__init__(defense, batch)
        self._C, R = batch.neighbourhood
        self._R = batch_last(R.diagonal(0, 2, 3))
        self._minus_C, self._magnitudes = np.asfortranarray(-self._C), np.abs(self._C, order="F")
        shape = np.multiply.outer(profile(_INNOVATION_CORRELATION), np.ones(self._R.shape))
        rate, quota = defense.false_alarm_rate, defense.quota(batch)
        self.reading_test = LinkTest(shape, quota, rate, defense.calibration)
        nodes = np.column_stack([batch.nodes, batch.neighbours])
        self._tolerance: Floats = batch_last(batch.model.tolerance[nodes])
        self._tracks_all = self.own.filter.tracked.all(axis=1)

    def bad_readings(self, view: View) -> Bools:
        """(1 + D, B): the readings that are further from the node's prediction than noise is."""
        readings = np.concatenate([view.reading[:, None], view.message[READING]], axis=1)
        innovations = batch_last(readings - apply(self._C, view.own[:, None]))
        variance = self._R
        if COVARIANCE in view.sent:
            P = view.sent[COVARIANCE][:, None]
            variance = variance + batch_last(total(product(self._C, P) * self._C))
        have = ~np.isnan(innovations) & (variance > ZERO)
        deviation = np.sqrt(np.where(have, variance, ONE))
        # Of the two sensors' errors in a gap's allowance, the sender's is its own tolerance here.
        steady = (self.allowance - self._steady_error)[:, None]
        allowance = self._tolerance + mapped(self._magnitudes, steady)
        honest = [
            error.mapped(self._minus_C, self._magnitudes).widened(allowance, deviation)
            for error in self.own_error
        ]
        surprise = np.where(self._tracks_all, self.own.event, INFINITY)
        residuals = np.where(have, innovations, ZERO) / deviation
        self.reading_test.calibrate(self.own.scale)
        return self.reading_test.failures(residuals, have, honest, surprise)


class BadData(Calibrated):
    """`calibrated`, and the same test on each reading that a message holds. The one to use with
    `resilient`. See [defenses](defenses.md)."""

    def prepare(self, batch: Batch) -> BadDataState:
        return BadDataState(self, batch)

    def decide(self, view: View, state: CalibratedState) -> Verdict:
        if READING not in view.message:
            return super().decide(view, state)
        assert isinstance(state, BadDataState)
        failed, bad = state.failures(view), state.bad_readings(view)
        failed = failed | bad[1:]
        # A node cannot leave itself out, so it tells of its own sensor by an alarm on every link.
        return Verdict(failed.T, (state.alarms.raised(view, failed, state.own) | bad[0]).T)
