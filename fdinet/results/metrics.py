"""A run's scores, added up chunk by chunk."""

import math
from collections import Counter
from collections.abc import Sequence
from copy import copy

import numpy as np

from fdinet.models.network import Model
from fdinet.numerics.arrays import Bools, Floats, Ints, total
from fdinet.results.limit import CentralisedLimit
from fdinet.results.records import Chunk
from fdinet.results.staleness import StalenessDetector


class Scores:
    """Sums over the steps after `warmup`. The chunks hold `runs` copies of the model's network."""

    def __init__(self, model: Model, warmup: int, runs: int = 1, limit: bool = False) -> None:
        """With `limit`, the plant is the model's, so the centralised filter's error is known."""
        self._limit = CentralisedLimit(model, runs) if limit else None
        self._receivers = model.receivers
        self._warmup = warmup
        #: Of the first run.
        self.staleness = StalenessDetector(model.hosted)
        self._counts: Counter[str] = Counter()
        self._squares = {"filtered": 0.0, "centralised": 0.0}
        self._squared_error = np.zeros(runs)
        self._errors = np.zeros(runs, dtype=np.int64)
        #: For each link: the steps at which it was attacked, and of those, left out or lost.
        self.attacked_steps = np.zeros(model.links, dtype=np.int64)
        self.caught_steps = np.zeros_like(self.attacked_steps)
        self.lost_steps = np.zeros_like(self.attacked_steps)

    @staticmethod
    def joined(parts: Sequence["Scores"]) -> "Scores":
        """The scores of all the parts' runs."""
        whole = copy(parts[0])
        for name in ("_counts", "attacked_steps", "caught_steps", "lost_steps"):
            setattr(
                whole, name, sum((getattr(part, name) for part in parts[1:]), vars(whole)[name])
            )
        whole._squares = {key: sum(part._squares[key] for part in parts) for key in whole._squares}
        whole._squared_error = np.concatenate([part._squared_error for part in parts])
        whole._errors = np.concatenate([part._errors for part in parts])
        return whole

    def add(self, chunk: Chunk) -> None:
        self.staleness.add(chunk.first, chunk.run(0).readings)
        absent = np.isnan(chunk.residuals)
        lost, attacked = absent, chunk.attacked
        if not chunk.reported.all():
            listening = chunk.reported[:, self._receivers]
            lost, attacked = lost & listening, attacked & listening
        self._count("lost", lost)
        if attacked.any():
            self.attacked_steps += self._by_link(attacked)
            self.caught_steps += self._by_link(attacked & chunk.excluded)
            self.lost_steps += self._by_link(attacked & lost)

        scored = slice(max(self._warmup + 1 - chunk.first, 0), None)
        altered = (chunk.attacked & ~absent)[scored]
        honest = ~(chunk.attacked | absent)[scored]
        self._count("honest", honest)
        self._count("altered", altered)
        self._count("honest excluded", honest & chunk.excluded[scored])
        self._count("altered admitted", altered & ~chunk.excluded[scored])
        self._count("honest alarm", honest & chunk.alarm[scored])
        self._count("altered unnoticed", altered & ~chunk.alarm[scored])
        if chunk.filtered.size:
            self._add_errors("filtered", squared_errors(chunk.filtered, chunk.truth)[scored])
        if self._limit is not None and len(chunk.truth):
            if (predictions := self._limit.predictions(chunk)) is None:
                self._limit, self._counts["centralised"] = None, 0
            else:
                self._add_errors("centralised", squared_errors(predictions, chunk.truth)[scored])
        errors = squared_errors(chunk.estimates, chunk.truth)[scored]
        self._squared_error += np.nansum(errors, axis=(0, 2))
        self._errors += np.count_nonzero(~np.isnan(errors), axis=(0, 2))

    def summary(self) -> dict[str, float | int | None]:
        """The measures over all runs; None where one is undefined."""
        errors = self._errors.sum()
        return {
            "rmse": math.sqrt(self._squared_error.sum() / errors) if errors else None,
            "rmse_filtered": self._rmse("filtered"),
            "rmse_centralised": self._rmse("centralised"),
            "excluded_honest": self._share("honest excluded", "honest"),
            "admitted_attacked": self._share("altered admitted", "altered"),
            "false_alarms": self._share("honest alarm", "honest"),
            "missed_alarms": self._share("altered unnoticed", "altered"),
            "lost_messages": self._counts["lost"],
        }

    def rmse_by_run(self) -> Floats:
        """NaN where it is undefined."""
        with np.errstate(invalid="ignore"):
            return np.sqrt(self._squared_error / self._errors)

    def _by_link(self, flags: Bools) -> Ints:
        counts: Ints = flags.reshape(-1, len(self._receivers)).sum(axis=0, dtype=np.int32)
        return counts

    def _count(self, name: str, flags: Bools) -> None:
        self._counts[name] += int(np.count_nonzero(flags))

    def _add_errors(self, name: str, squares: Floats) -> None:
        self._squares[name] += float(np.nansum(squares))
        self._count(name, ~np.isnan(squares))

    def _rmse(self, name: str) -> float | None:
        return math.sqrt(self._squares[name] / self._counts[name]) if self._counts[name] else None

    def _share(self, part: str, whole: str) -> float | None:
        return self._counts[part] / self._counts[whole] if self._counts[whole] else None


def squared_errors(estimates: Floats, truth: Floats) -> Floats:
    """|xhat_i(k) - x(k)|^2 as (T, runs, nodes); NaN where either is unknown."""
    steps, runs, states = truth.shape
    errors = estimates.reshape(steps, runs, estimates.shape[1] // runs, states) - truth[:, :, None]
    return total(errors * errors)


def margin(samples: Floats) -> float | None:
    """Half the width of the 95 % confidence interval of the samples' mean, by Student's t."""
    if len(samples) < 2 or not np.isfinite(samples).all():
        return None
    from scipy.special import stdtrit

    standard_error = samples.std(ddof=1) / math.sqrt(len(samples))
    return float(stdtrit(len(samples) - 1, 0.975) * standard_error)
