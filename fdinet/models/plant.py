"""The true state, and what each sensor reads of it. No estimator or defense sees the former."""

from dataclasses import dataclass, replace

import numpy as np

from fdinet.models.network import Model
from fdinet.numerics import randomness
from fdinet.numerics.arrays import LIMIT, Bools, Floats, Ints, norm, times

_BLOCK = 256


@dataclass(frozen=True, eq=False)
class MeasurementSource:
    """Where the readings of a model's hosted nodes come from."""

    Q_root: Floats  # (n, n)
    w_bound: float
    trace: Floats | None  # (steps, n): a recording that replaces the simulated plant
    R_root: Floats  # (nodes, m, m)
    v_bound: Floats  # (nodes,)
    simulated: Bools  # (nodes, m): the outputs that read the plant
    recordings: Floats  # (steps, columns)
    columns: Ints  # (nodes, m): each output's column in the recordings, or -1

    def part(self, nodes: Ints) -> "MeasurementSource":
        """These nodes' part, with only the recordings that they read."""
        columns = self.columns[nodes]
        used = np.unique(columns[columns >= 0])
        return replace(
            self,
            trace=self.trace if self.simulated[nodes].any() else None,
            R_root=self.R_root[nodes],
            v_bound=self.v_bound[nodes],
            simulated=self.simulated[nodes],
            recordings=self.recordings[:, used],
            columns=np.where(columns >= 0, np.searchsorted(used, columns), -1),
        )


def square_root(covariances: Floats) -> Floats:
    """The symmetric root, which unlike Cholesky's exists for singular covariances too."""
    values, vectors = np.linalg.eigh(covariances)
    root: Floats = (vectors * np.sqrt(values.clip(0))[..., None, :]) @ vectors.mT
    return root


def _noise(root: Floats, bound: Floats | float, draws: Floats) -> Floats:
    noise = times(root, draws)
    length = np.maximum(norm(noise), np.finfo(np.float64).tiny)
    return noise * (np.minimum(length, bound) / length)[..., None]


def _rows(table: Floats, steps: Ints) -> Floats:
    """One row a step, and NaN after the end."""
    rows = np.full((len(steps), table.shape[1]), np.nan)
    within = steps <= len(table)
    rows[within] = table[steps[within] - 1]
    return rows


class Plant:
    """x(1) = x0 and x(k+1) = A x(k) + B u(k) + w(k), once for each seed; or the trace."""

    def __init__(self, model: Model, measurements: MeasurementSource, seeds: Ints) -> None:
        self._model = model
        self._measurements = measurements
        self._keys = randomness.seeded(seeds, randomness.hashes(["plant"]))
        self._number = -1
        self._block: Floats = np.empty(0)

    def states(self, steps: Ints) -> Floats:
        """(steps, seeds, n) for ascending steps; NaN where a trace has a gap."""
        if self._measurements.trace is not None:
            return _rows(self._measurements.trace, steps)[:, None].repeat(len(self._keys), axis=1)
        numbers, rows = np.divmod(steps - 1, _BLOCK)
        return np.concatenate(
            [
                self._seek(number)[rows[numbers == number]]
                for number in sorted(set(numbers.tolist()))
            ]
        )

    def _seek(self, number: int) -> Floats:
        if number < self._number:
            self._number = -1
        while self._number < number:
            self._number += 1
            self._block = self._next_block()
        return self._block

    def _next_block(self) -> Floats:
        A, measurements = self._model.A, self._measurements
        previous = self._number * _BLOCK + np.arange(_BLOCK)
        draws = randomness.normal(self._keys, "process noise", previous, len(A))
        x = _noise(measurements.Q_root, measurements.w_bound, draws)
        if self._model.inputs.size:
            x += self._model.drive(previous)[:, None]
        x[0] = self._model.x0 if self._number == 0 else x[0] + times(A, self._block[-1])
        # The recursion by doubling: each pass adds in the inputs from twice as far back.
        power, shift = A, 1
        while shift < _BLOCK:
            x[shift:] = (x[shift:] + times(power, x[:-shift])).clip(-LIMIT, LIMIT)
            power, shift = times(power, power.T).T.clip(-LIMIT, LIMIT), 2 * shift
        return x


class Readings:
    """y_i(k) = C_i x(k) + v_i(k) + a steady error, or a recording's row. NaN is no reading."""

    def __init__(self, model: Model, measurements: MeasurementSource) -> None:
        self._measurements = measurements
        self._C = model.C[: model.hosted]
        self._keys = model.keys[: model.hosted]
        seeds, self._run = np.unique(model.seeds[: model.hosted], return_inverse=True)
        self._plant = Plant(model, measurements, seeds)
        draws = randomness.uniform(self._keys, "steady error", np.array([0]), model.outputs)[0]
        self._offsets = (2 * draws - 1) * model.tolerance[: model.hosted]
        self._stream = randomness.Stream(self._compute, measurements.columns.size)

    def at(self, step: int) -> Floats:
        """(nodes, m)"""
        return self._stream.at(step)

    def _compute(self, steps: Ints) -> Floats:
        measurements = self._measurements
        readings = np.full((len(steps), *measurements.columns.shape), np.nan)
        if measurements.simulated.any():
            np.copyto(readings, self._simulate(steps), where=measurements.simulated)
        if measurements.recordings.size:
            recorded = _rows(measurements.recordings, steps)[:, measurements.columns]
            np.copyto(readings, recorded, where=measurements.columns >= 0)
        return readings

    def _simulate(self, steps: Ints) -> Floats:
        measurements = self._measurements
        x = self._plant.states(steps)
        unknown = np.isnan(x)
        draws = randomness.normal(self._keys, "sensor noise", steps, measurements.columns.shape[1])
        y = times(self._C, np.where(unknown, 0.0, x).take(self._run, axis=1))
        y += _noise(measurements.R_root, measurements.v_bound, draws)
        if self._offsets.any():
            y += self._offsets
        if unknown.any():
            y[((self._C != 0) & unknown[:, self._run, None, :]).any(axis=-1)] = np.nan
        return y
