"""A run's scores, added up chunk by chunk."""

import math
from collections import defaultdict

import numpy as np

from fdinet.arrays import Bools, Floats, total
from fdinet.model import Model
from fdinet.records import Chunk


class Scores:
    """Sums over the steps after `warmup`, kept apart for each of the runs in the chunks."""

    def __init__(self, model: Model, warmup: int, runs: int = 1) -> None:
        self._model = model
        self._warmup = warmup
        self._runs = runs
        self._sums: dict[str, Floats] = defaultdict(lambda: np.zeros(runs))
        #: For each link of the first run: attacked steps, and those at which it did no harm.
        self.attacked_steps = np.zeros(model.links // runs, dtype=np.int64)
        self.caught_steps = np.zeros_like(self.attacked_steps)
        self.lost_steps = np.zeros_like(self.attacked_steps)

    def add(self, chunk: Chunk) -> None:
        absent = np.isnan(chunk.residuals)
        listening = chunk.reported.all() or chunk.reported[:, self._model.receivers]
        lost = absent & listening
        self._count("lost", lost)
        first_run = slice(len(self.attacked_steps))
        attacked = (chunk.attacked & listening)[:, first_run]
        self.attacked_steps += attacked.sum(axis=0)
        self.caught_steps += (attacked & chunk.excluded[:, first_run]).sum(axis=0)
        self.lost_steps += (attacked & lost[:, first_run]).sum(axis=0)

        scored = slice(max(self._warmup + 1 - chunk.first, 0), None)
        altered = (chunk.attacked & ~absent)[scored]
        honest = ~(chunk.attacked | absent)[scored]
        self._count("honest", honest)
        self._count("altered", altered)
        self._count("honest excluded", honest & chunk.excluded[scored])
        self._count("altered admitted", altered & ~chunk.excluded[scored])
        self._count("honest alarm", honest & chunk.alarm[scored])
        self._count("altered unnoticed", altered & ~chunk.alarm[scored])
        errors = squared_errors(chunk)[scored]
        self._sums["squared error"] += np.nansum(errors, axis=(0, 2))
        self._sums["errors"] += np.count_nonzero(~np.isnan(errors), axis=(0, 2))

    def summary(self) -> dict[str, float | int | None]:
        """The measures over all runs; None where one is undefined."""
        mean_square = self._share("squared error", "errors")
        return {
            "rmse": None if mean_square is None else math.sqrt(mean_square),
            "excluded_honest": self._share("honest excluded", "honest"),
            "admitted_attacked": self._share("altered admitted", "altered"),
            "false_alarms": self._share("honest alarm", "honest"),
            "missed_alarms": self._share("altered unnoticed", "altered"),
            "lost_messages": int(self._sums["lost"].sum()),
        }

    def _count(self, name: str, flags: Bools) -> None:
        if flags.size:
            by_run = flags.reshape(len(flags), self._runs, -1)
            self._sums[name] += [np.count_nonzero(by_run[:, run]) for run in range(self._runs)]

    def _share(self, part: str, whole: str) -> float | None:
        count = self._sums[whole].sum()
        return float(self._sums[part].sum() / count) if count else None


def squared_errors(chunk: Chunk) -> Floats:
    """|xhat_i(k) - x(k)|^2 as (T, runs, nodes); NaN where either is unknown."""
    steps, runs, states = chunk.truth.shape
    errors = chunk.estimates.reshape(steps, runs, -1, states) - chunk.truth[:, :, None]
    return total(errors * errors)
