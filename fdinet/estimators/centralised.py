import numpy as np

from fdinet.estimators._kalman import KalmanType
from fdinet.estimators.base import Exchange
from fdinet.models.batch import Batch
from fdinet.models.filtering import KalmanFilter
from fdinet.models.network import Model
from fdinet.numerics.arrays import Floats


class Centre:
    """One filter for each run among a batch's nodes. The runs lie side by side in the model."""

    def __init__(self, batch: Batch) -> None:
        model = batch.model
        self.sensors = np.count_nonzero(model.seeds == model.seeds[0])
        self.runs, self.first_node, self.of_node = np.unique(
            batch.nodes // self.sensors, return_index=True, return_inverse=True
        )
        self.filter = KalmanFilter(model, self.by_run(model.C), self.by_run(model.R))

    def by_run(self, rows: Floats) -> Floats:
        stacked: Floats = rows.reshape(-1, self.sensors, *rows.shape[1:])[self.runs]
        return stacked


class Centralised(KalmanType):
    """One Kalman filter that hears every sensor, and whose estimate every node holds. With
    Gaussian noise no estimator does better. Simulator only."""

    sends_reading = False
    listens = False
    hears_all = True

    def prepare(self, batch: Batch) -> Centre:
        return Centre(batch)

    def correct(self, exchange: Exchange, state: Centre) -> Floats:
        assert exchange.all_readings is not None
        x, readings = exchange.estimate[state.first_node], state.by_run(exchange.all_readings)
        return state.filter.correct(x, readings)[state.of_node]

    def bytes_per_step(self, model: Model) -> int:
        """Each reading goes to the centre once."""
        return model.hosted * model.outputs * model.C.itemsize
