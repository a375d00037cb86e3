"""What the Kalman-type estimators share."""

import numpy as np

from fdinet.estimators.base import Estimator, Exchange
from fdinet.models.batch import Batch
from fdinet.models.filtering import KalmanFilter, require_noise
from fdinet.models.messages import READING
from fdinet.models.network import Model
from fdinet.numerics.arrays import Floats


class KalmanType(Estimator):
    def check(self, model: Model) -> None:
        require_noise(model)


class NeighbourhoodFilter(KalmanFilter):
    """Takes the node's own reading, and those of the neighbours that it keeps."""

    def __init__(self, batch: Batch) -> None:
        super().__init__(batch.model, *batch.neighbourhood)
        self.batch = batch

    def take(self, x: Floats, exchange: Exchange) -> Floats:
        readings = [exchange.reading[:, None], exchange.received[READING]]
        return self.correct(x, np.concatenate(readings, axis=1))
