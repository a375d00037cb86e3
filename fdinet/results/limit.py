"""The error of a Kalman filter that hears every sensor: what no network of nodes can beat."""

import numpy as np

from fdinet.models.filtering import KalmanFilter
from fdinet.models.network import Model
from fdinet.numerics.arrays import Floats, bounded
from fdinet.results.records import Chunk


class CentralisedLimit:
    """Runs on the true readings that the nodes had, so it shares their luck with the noise."""

    def __init__(self, model: Model, runs: int) -> None:
        self._model = model
        # Until a reading is missing, all runs have the same gains, and one filter serves them.
        self._filter, self._shared = KalmanFilter(model, model.C[None], model.R[None]), True
        sensors, x = self._filter.sensors, model.guess[None]
        self._U, _ = sensors.information(np.zeros(sensors.C.shape[:3]), x)
        self._C = model.C.reshape(-1, model.states).T.copy()
        self._weights = sensors.weights[0].mT.reshape(-1, model.states)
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
        shape = (len(chunk.steps), len(self._x), *self._model.C.shape[:2])
        readings, in_use = honest.reshape(shape), self._filter.sensors.in_use[0]
        complete = ~(np.isnan(readings) & in_use).any(axis=(1, 2, 3))
        rows = np.where(in_use, readings, 0.0).reshape(*shape[:2], -1)
        predictions = np.empty(chunk.truth.shape)
        with np.errstate(over="ignore", invalid="ignore"):
            for row, step in enumerate(chunk.steps.tolist()):
                predictions[row] = x = self._x
                if self._shared and not complete[row]:
                    self._separate()
                if self._shared:
                    # x + M C' R^-1 (y - C x), with a row for each run
                    M = self._filter.covariance.correct(self._U)[0]
                    filtered = x + (rows[row] - x @ self._C) @ self._weights @ M
                else:
                    filtered = self._filter.correct(x, readings[row])
                self._x = bounded(self._model.predict(bounded(filtered), step))
        return predictions

    def _separate(self) -> None:
        model, runs, P = self._model, len(self._x), self._filter.covariance.P
        C, R = (np.broadcast_to(array, (runs, *array.shape)) for array in (model.C, model.R))
        self._filter, self._shared = KalmanFilter(model, C, R), False
        self._filter.covariance.P = P.repeat(runs, axis=0)
