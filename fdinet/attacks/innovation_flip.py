"""Z. Guo, D. Shi, K. H. Johansson and L. Shi, "Optimal linear cyber-attack on remote state
estimation", IEEE Transactions on Control of Network Systems 4, 2017."""

import numpy as np

from fdinet.attacks.base import Attack, Traffic
from fdinet.errors import InputError
from fdinet.models.batch import Batch
from fdinet.models.filtering import KalmanFilter, noiseless
from fdinet.models.network import Model
from fdinet.numerics.arrays import Floats, bounded
from fdinet.numerics.linalg import apply


class Predictor:
    """Each sensor's own Kalman filter, on the readings that it is given."""

    def __init__(self, batch: Batch) -> None:
        self._batch = batch
        self._C, R = batch.C[:, : batch.states], batch.R[:, : batch.states, : batch.states]
        self._filter = KalmanFilter(batch.model, self._C[:, None], R[:, None])
        self._x = batch.guess
        self._last = 0
        self._stale = np.zeros(len(batch.nodes), dtype=bool)

    def expected(self, step: int, readings: Floats) -> Floats:
        """(B, m): C x. After steps that it did not see, it starts again from a whole reading."""
        self._stale |= step != self._last + 1
        if (rows := self._stale & ~np.isnan(readings).any(axis=1)).any():
            C = self._C[rows]
            inverse = np.linalg.pinv(C).astype(np.float64)
            self._x[rows] += apply(inverse, readings[rows] - apply(C, self._x[rows]))
            self._stale &= ~rows
        return apply(self._C, self._x)

    def take(self, step: int, readings: Floats) -> None:
        filtered = bounded(self._filter.correct(self._x, readings[:, None]))
        self._x, self._last = bounded(self._batch.predict(filtered, step)), step


class InnovationFlip(Attack):
    """Guo, Shi, Johansson and Shi's worst linear attack (2017), on `sensors`: the innovation of
    the sensor's own Kalman filter changes sign. Its distribution stays the same, so a chi-square
    test raises no more alarms. That is exact for the estimator `local`; a node that also uses its
    neighbours has other innovations."""

    sensors_only = True

    def check_network(self, model: Model) -> None:
        if (exact := noiseless(model) & model.among(self.sensors)).any():
            raise InputError(
                f"sensors: the attack runs a Kalman filter, and the R of sensor "
                f"{model.ids[int(exact.argmax())]} has no inverse. Give every reading some noise."
            )

    def prepare(self, batch: Batch) -> tuple[Predictor, Predictor]:
        """One filter for the true readings, and one for those that the node gets."""
        return Predictor(batch), Predictor(batch)

    def observe(self, traffic: Traffic, state: tuple[Predictor, Predictor]) -> None:
        if traffic.step < self.start:
            self._delivered(traffic, state)

    def forge(self, traffic: Traffic, state: tuple[Predictor, Predictor]) -> Floats:
        return self._delivered(traffic, state)[:, None]

    def _delivered(self, traffic: Traffic, state: tuple[Predictor, Predictor]) -> Floats:
        (honest, misled), step = state, traffic.step
        y = np.where(traffic.labels > 0, traffic.values[:, 0], np.nan)
        # y' = C x' - (y - C x)
        flipped = misled.expected(step, y) - (y - honest.expected(step, y))
        delivered = np.where(traffic.targets & self.active(step), flipped, y)
        honest.take(step, y)
        misled.take(step, delivered)
        return delivered
