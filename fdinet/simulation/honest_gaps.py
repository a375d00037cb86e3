"""How far honest neighbours' estimates differ, found by simulating the model with no attack."""

import math
from dataclasses import replace

import numpy as np

from fdinet.defenses._statistics import CHANGE, FAST_MEAN, RATES, SAMPLE, SCATTER, SLOW_MEAN
from fdinet.defenses.none import NoDefense
from fdinet.estimators.base import Estimator
from fdinet.models.network import Model
from fdinet.models.plant import MeasurementSource, Readings, square_root
from fdinet.numerics.arrays import LIMIT, Bools, Floats, bounded, gather
from fdinet.runtime.message_buffer import MessageBuffer
from fdinet.runtime.nodes import Nodes

_MOST_RUNS, _FIRST_STEPS, _MOST_STEPS = 16, 256, 2048
# Numbers on all links, over all runs and steps: a few seconds' work.
_WORK = 3e7
# An unstable plant may grow this much before rounding would blur the gaps.
_MOST_GROWTH = 1e8
# The run goes on while some variances grow by more than this from one stretch to the next.
_STILL_GROWING = 1.5
# No scenario can have these seeds, so no run meets the noise that its limits came from.
_FIRST_SEED = 2**63 - 1 - _MOST_RUNS


def honest_gaps(model: Model, estimator: Estimator) -> Floats:
    """(links, 5, n): each gap's profile, over the last half of a run that has settled."""
    work = max(model.links, 1) * model.layout.width * model.states
    runs = int(np.clip(_WORK / _FIRST_STEPS / work, 1, _MOST_RUNS))
    radius = max(np.abs(np.linalg.eigvals(model.A)).max(), 1 + 1e-9)
    steps = min(_WORK / runs / work, _MOST_STEPS)
    steps = int(min(max(steps, _FIRST_STEPS), math.log(_MOST_GROWTH, radius) + 8))
    trial, end = _Trial(model, estimator, runs), min(_FIRST_STEPS, steps)
    before = trial.until(end // 2)
    while True:
        found = trial.until(end)
        if 2 * end > steps or np.mean(found > _STILL_GROWING * before) < 0.2:
            return found
        before, end = found, 2 * end


class _Trial:
    def __init__(self, model: Model, estimator: Estimator, runs: int) -> None:
        origin = np.zeros(model.states)
        calm = replace(model, x0=origin, guess=origin, inputs=model.inputs[:1] * 0)
        calm = replace(calm, tolerance=model.tolerance * 0)
        self._model = copies = calm.copies(range(_FIRST_SEED, _FIRST_SEED + runs))
        outputs = np.arange(model.outputs) < copies.output_counts[:, None]
        source = MeasurementSource(
            Q_root=_root(model.Q),
            w_bound=math.inf,
            trace=None,
            R_root=_root(copies.R),
            v_bound=np.full(copies.hosted, math.inf),
            simulated=outputs,
            recordings=np.empty((0, 0)),
            columns=np.full(outputs.shape, -1),
        )
        self._readings, self._buffer = Readings(copies, source), MessageBuffer(copies)
        self._nodes = Nodes(copies, estimator, NoDefense())
        self._runs, self._step = runs, 0
        #: (5, n, links): the newest value of each row of a profile.
        self._rows = np.zeros((5, model.states, copies.links))
        self._last = np.zeros_like(self._rows[SAMPLE])

    def until(self, end: int) -> Floats:
        """The profile over the steps from here to `end`."""
        model, nodes = self._model, self._nodes
        squares, count = np.zeros_like(self._rows), np.zeros(model.links)
        for step in range(self._step + 1, end + 1):
            readings = self._readings.at(step)
            sent = nodes.send(readings)
            received = self._buffer.deliver(step, gather(sent, model.senders), None)
            own = gather(bounded(model.layout.estimates(sent)), model.receivers)
            squares += self._squares((own - received.estimates).T, received.present)
            count += 1.0 if received.present is None else received.present
            nodes.step(step, readings, received)
        self._step = end
        by_link = squares.mT.copy().reshape(5, self._runs, -1, model.states).sum(axis=1)
        heard_by_link = np.maximum(count.reshape(self._runs, -1, 1).sum(axis=0), 1)
        variances: Floats = np.minimum(by_link / heard_by_link, LIMIT)
        return np.moveaxis(variances, 0, 1)

    def _squares(self, gaps: Floats, heard: Bools | None) -> Floats:
        """Of each row, once it has taken in these gaps (n, links). They are 0 where not heard."""
        rows = self._rows
        rows[SAMPLE] = gaps
        np.subtract(gaps, self._last, out=rows[CHANGE])
        np.subtract(gaps, rows[FAST_MEAN], out=rows[SCATTER])
        for mean, rate in zip((rows[FAST_MEAN], rows[SLOW_MEAN]), RATES, strict=True):
            mean += (rate if heard is None else rate * heard) * (gaps - mean)
        self._last = gaps if heard is None else np.where(heard, gaps, self._last)
        return rows * rows if heard is None else rows * rows * heard


def _root(covariances: Floats) -> Floats:
    """One that changes with the units as the noise itself does."""
    deviations = np.sqrt(np.diagonal(covariances, axis1=-2, axis2=-1))[..., None]
    divisors = np.where(deviations > 0, deviations, 1.0)
    root: Floats = deviations * square_root(covariances / divisors / divisors.mT)
    return root
