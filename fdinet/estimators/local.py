from fdinet.estimators._kalman import KalmanType
from fdinet.estimators.base import Exchange
from fdinet.models.batch import Batch
from fdinet.models.filtering import KalmanFilter
from fdinet.numerics.arrays import Floats


class Local(KalmanType):
    """Each node's own Kalman filter. It sends its estimate only so that defenses can raise
    alarms. A network that cannot beat it is of no use."""

    sends_reading = False
    listens = False

    def prepare(self, batch: Batch) -> KalmanFilter:
        return KalmanFilter(batch.model, batch.C[:, None], batch.R[:, None])

    def correct(self, exchange: Exchange, state: KalmanFilter) -> Floats:
        return state.correct(exchange.estimate, exchange.reading[:, None])
