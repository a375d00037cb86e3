"""All that is kept for the page while nobody watches: a few samples of each chunk."""

from collections import deque

import numpy as np

from fdinet.models.network import Model
from fdinet.numerics.arrays import Floats
from fdinet.results.records import Chunk

MOST_POINTS = 300
MOST_STATES = 6
_POINTS_PER_CHUNK = 5


class History:
    def __init__(self, model: Model) -> None:
        #: Its last row is the present.
        self.latest = Chunk.blank(model, 0, 1)
        self.exclusions = self.alarms = self.false_readings = 0
        #: Whether each sensor's latest reading was false. A slow meter has none at most steps.
        self.falsified = np.zeros(model.hosted, dtype=bool)
        self._points: deque[dict[str, Floats]] = deque(maxlen=MOST_POINTS)

    def add(self, chunk: Chunk) -> None:
        self.latest = chunk
        alarms = np.count_nonzero(chunk.alarm, axis=1)
        self.alarms += int(alarms.sum())
        self.exclusions += int(np.count_nonzero(chunk.excluded))
        self.false_readings += int(np.count_nonzero(chunk.falsified))
        if chunk.falsified.any() or self.falsified.any():
            read = chunk.falsified | ~np.isnan(chunk.readings).all(axis=2)
            latest = len(read) - 1 - read[::-1].argmax(axis=0)
            nodes = np.flatnonzero(read.any(axis=0))
            self.falsified[nodes] = chunk.falsified[latest[nodes], nodes]

        parts = min(len(alarms), _POINTS_PER_CHUNK)
        edges = np.arange(parts + 1) * len(alarms) // parts
        rows = edges[1:] - 1
        estimates = np.where(chunk.compromised[rows, :, None], np.nan, chunk.estimates[rows])
        truth = chunk.truth[rows, 0]
        centre = _mean(estimates)
        errors = np.square(estimates - truth[:, None]).sum(axis=2)
        shown = estimates[..., :MOST_STATES]
        columns = {
            "step": chunk.steps[rows],
            "error": np.sqrt(_mean(errors)),
            "worst": np.sqrt(np.fmax.reduce(errors, axis=1)),
            "disagreement": np.sqrt(_mean(np.square(estimates - centre[:, None]).sum(axis=2))),
            # The most since the last point, so that thinning hides no alarm.
            "alarms": np.maximum.reduceat(alarms, edges[:-1]),
            "truth": truth[:, :MOST_STATES],
            "mean": centre[:, :MOST_STATES],
            "low": np.fmin.reduce(shown, axis=1),
            "high": np.fmax.reduce(shown, axis=1),
        }
        self._points += ({name: c[row] for name, c in columns.items()} for row in range(parts))

    def column(self, name: str) -> Floats:
        """(points,), or (points, states) for a state's value."""
        return np.array([point[name] for point in self._points], dtype=float)

    def newest(self, name: str) -> float:
        return float(self._points[-1][name]) if self._points else np.nan


def _mean(values: Floats) -> Floats:
    """Over the honest nodes that reported; NaN if none did."""
    with np.errstate(invalid="ignore"):
        mean: Floats = np.nansum(values, axis=1) / np.count_nonzero(~np.isnan(values), axis=1)
    return mean
