"""A Kalman filter on the node's own reading, for an estimator that sends its result."""

from copy import copy

from fdinet.models.batch import Batch
from fdinet.models.filtering import Covariance, Sensors
from fdinet.numerics.arrays import Floats
from fdinet.numerics.linalg import apply


class OwnFilter:
    """`send` may be called twice in a step, so the covariance moves on only in `advance`."""

    def __init__(self, batch: Batch) -> None:
        self.batch = batch
        C, R = batch.C[:, None], batch.R[:, None]
        self._sensor = Sensors(C, R)
        self.covariance = self._next = Covariance(batch.model, C, R)

    def corrected(self, x: Floats, reading: Floats) -> Floats:
        """x + M C' R^-1 (y - C x)"""
        U, pull = self._sensor.information(reading[:, None], x)
        self._next = copy(self.covariance)
        return x + apply(self._next.correct(U), pull)

    def advance(self) -> None:
        self.covariance = self._next
