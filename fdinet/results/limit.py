"""The error of a Kalman filter that hears every sensor: what no network of nodes can beat."""

import numpy as np

from fdinet.models.filtering import KalmanFilter
from fdinet.models.network import Model
from fdinet.numerics.arrays import Floats, bounded
from fdinet.results.records import Chunk


class CentralisedLimit:
    """Runs on the true readings that the nodes had, so it shares their luck with the noise."""

    def __init__(self, model: Model, runs: int) -> None:
        C, R = (np.broadcast_to(array, (runs, *array.shape)) for array in (model.C, model.R))
        self._model, self._filter = model, KalmanFilter(model, C, R)
        self._x = np.tile(model.guess, (runs, 1))
        self._next = 1
        self._prepared: dict[int, Floats | None] = {}

    def prepare(self, chunk: Chunk) -> None:
        """Work out now what `predictions` will give."""
        self._prepared = {chunk.first: self.predictions(chunk)}

    def predictions(self, chunk: Chunk) -> Floats | None:
        """(T, runs, n). None if steps before these are missing."""
        if chunk.first in self._prepared:
            return self._prepared.pop(chunk.first)
        if chunk.first != self._next:
            return None
        self._next = chunk.last + 1
        honest = chunk.readings
        if chunk.falsified.any():
            honest = np.where(chunk.falsified[..., None], np.nan, honest)
        readings = honest.reshape(len(chunk.steps), *self._filter.sensors.C.shape[:3])
        predictions = np.empty(chunk.truth.shape)
        with np.errstate(over="ignore", invalid="ignore"):
            for row, step in enumerate(chunk.steps.tolist()):
                predictions[row] = self._x
                filtered = bounded(self._filter.correct(self._x, readings[row]))
                self._x = bounded(self._model.predict(filtered, step))
        return predictions
