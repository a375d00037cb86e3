"""A run's scores, added up chunk by chunk."""

import math
from collections import Counter
from collections.abc import Sequence
from copy import copy

import numpy as np

from fdinet.models.network import Model
from fdinet.numerics.arrays import Bools, Floats, total
from fdinet.numerics.quantiles import student_limit
from fdinet.results.error_curve import ErrorCurve
from fdinet.results.limit import CentralisedLimit
from fdinet.results.records import Chunk
from fdinet.results.staleness import StalenessDetector


class Scores:
    """Sums over the steps after `warmup`. The chunks hold `runs` copies of the model's network."""

    def __init__(
        self,
        model: Model,
        warmup: int,
        runs: int = 1,
        limit: bool = False,
        curve: ErrorCurve | None = None,
    ) -> None:
        """With `limit`, the plant is the model's, so the centralised filter's error is known."""
        #: If there is one, it gets every step, also of the warm-up.
        self.curve = curve
        self._limit = CentralisedLimit(model, runs) if limit else None
        shifts = np.arange(runs)[:, None] * model.hosted
        self._receivers = (model.receivers + shifts).ravel()
        self._senders = (model.senders + shifts).ravel()
        self._misled = np.zeros(runs * model.hosted, dtype=bool)
        self._warmup = warmup
        #: Of the first run.
        self.staleness = StalenessDetector(model.hosted)
        self._counts: Counter[str] = Counter()
        self._sums = dict.fromkeys(("filtered", "centralised", "injected", "passed"), 0.0)
        self._squared_error = np.zeros(runs)
        self._errors = np.zeros(runs, dtype=np.int64)
        #: For each link of the first run: its attacked steps, and of those, left out or lost.
        self.attacked_steps = np.zeros(model.links, dtype=np.int64)
        self.caught_steps = np.zeros_like(self.attacked_steps)
        self.lost_steps = np.zeros_like(self.attacked_steps)
        #: Likewise the steps at which it was a target, even if its message was left alone.
        self.targeted_steps = np.zeros_like(self.attacked_steps)
        #: For each node of the first run: its false readings, and whether it is compromised.
        self.false_readings = np.zeros(model.hosted, dtype=np.int64)
        self.compromised = np.zeros(model.hosted, dtype=bool)

    @staticmethod
    def joined(parts: Sequence["Scores"]) -> "Scores":
        """The scores of all the parts' runs."""
        whole = copy(parts[0])
        whole._counts = sum((part._counts for part in parts), Counter())
        whole._sums = {key: sum(part._sums[key] for part in parts) for key in whole._sums}
        whole._squared_error = np.concatenate([part._squared_error for part in parts])
        whole._errors = np.concatenate([part._errors for part in parts])
        if curves := [part.curve for part in parts if part.curve is not None]:
            whole.curve = sum(curves[1:], curves[0])
        return whole

    def prepare(self, chunk: Chunk) -> None:
        """Do the slow part of adding this chunk, which changes no score yet."""
        if self._limit is not None and len(chunk.truth):
            self._limit.prepare(chunk)

    def add(self, chunk: Chunk) -> None:
        first = chunk.run(0)
        self.staleness.add(chunk.first, first.readings)
        absent = np.isnan(chunk.residuals)
        lost = absent if chunk.reported.all() else absent & chunk.reported[:, self._receivers]
        self._count("lost", lost)
        self.false_readings += first.falsified.sum(axis=0)
        self.compromised |= first.compromised.any(axis=0)
        if (targeted := first.targeted | first.attacked).any():
            judges = first.reported & ~first.compromised
            targeted &= judges[:, self._receivers[: len(self.lost_steps)]]
            attacked = first.attacked & targeted
            self.targeted_steps += targeted.sum(axis=0, dtype=np.int32)
            self.attacked_steps += attacked.sum(axis=0, dtype=np.int32)
            self.caught_steps += (attacked & first.excluded).sum(axis=0, dtype=np.int32)
            self.lost_steps += (attacked & np.isnan(first.residuals)).sum(axis=0, dtype=np.int32)

        scored = slice(max(self._warmup + 1 - chunk.first, 0), None)
        altered, honest = (links[scored] for links in self._judged(chunk, ~absent))
        self._count("honest", honest)
        self._count("altered", altered)
        self._count("honest excluded", honest & chunk.excluded[scored])
        self._count("altered admitted", altered & ~chunk.excluded[scored])
        self._count("honest alarm", honest & chunk.alarm[scored])
        self._count("altered unnoticed", altered & ~chunk.alarm[scored])
        sizes = chunk.injected[scored][altered]
        self._sums["injected"] += float(sizes.sum())
        # `@` would wake BLAS's threads, which then keep the other cores busy.
        self._sums["passed"] += float((sizes * chunk.weights[scored][altered]).sum())
        if chunk.filtered.size:
            self._add_errors("filtered", _of_honest(chunk.filtered, chunk)[scored])
        limit = None
        if self._limit is not None and len(chunk.truth):
            if (predictions := self._limit.predictions(chunk)) is None:
                self._limit, self._counts["centralised"] = None, 0
            else:
                limit = squared_errors(predictions, chunk.truth)
                self._add_errors("centralised", limit[scored])
        errors = _of_honest(chunk.estimates, chunk)
        if self.curve is not None:
            self.curve.add(chunk.steps, errors, limit)
        errors = errors[scored]
        self._squared_error += np.nansum(errors, axis=(0, 2))
        self._errors += np.count_nonzero(~np.isnan(errors), axis=(0, 2))

    def summary(self) -> dict[str, float | int | None]:
        """The measures over all runs; None where one is undefined."""
        errors, injected = self._errors.sum(), self._sums["injected"]
        return {
            "rmse": math.sqrt(self._squared_error.sum() / errors) if errors else None,
            "rmse_filtered": self._rmse("filtered"),
            "rmse_centralised": self._rmse("centralised"),
            "excluded_honest": self._share("honest excluded", "honest"),
            "admitted_attacked": self._share("altered admitted", "altered"),
            "admitted_size": self._sums["passed"] / injected if injected else None,
            "false_alarms": self._share("honest alarm", "honest"),
            "missed_alarms": self._share("altered unnoticed", "altered"),
            "lost_messages": self._counts["lost"],
        }

    def rmse_by_run(self) -> Floats:
        """NaN where it is undefined."""
        with np.errstate(invalid="ignore"):
            return np.sqrt(self._squared_error / self._errors)

    def _judged(self, chunk: Chunk, present: Bools) -> tuple[Bools, Bools]:
        """The altered messages and the honest ones, among those that honest nodes received.

        Once a sensor has lied, its node and the neighbours rightly distrust each other, though
        neither alters a message. The links between them then count as neither.
        """
        if chunk.compromised.any():
            present = present & ~chunk.compromised[:, self._receivers]
        honest = present & ~chunk.attacked
        if chunk.falsified.any() or self._misled.any():
            misled = np.logical_or.accumulate(chunk.falsified) | self._misled
            self._misled = misled[-1] if len(misled) else self._misled
            honest &= ~(misled[:, self._receivers] | misled[:, self._senders])
        return present & chunk.attacked, honest

    def _count(self, name: str, flags: Bools) -> None:
        self._counts[name] += int(np.count_nonzero(flags))

    def _add_errors(self, name: str, squares: Floats) -> None:
        self._sums[name] += float(np.nansum(squares))
        self._count(name, ~np.isnan(squares))

    def _rmse(self, name: str) -> float | None:
        return math.sqrt(self._sums[name] / self._counts[name]) if self._counts[name] else None

    def _share(self, part: str, whole: str) -> float | None:
        return self._counts[part] / self._counts[whole] if self._counts[whole] else None


def _of_honest(estimates: Floats, chunk: Chunk) -> Floats:
    """The squared errors, and NaN for compromised nodes."""
    errors = squared_errors(estimates, chunk.truth)
    return np.where(chunk.compromised.reshape(errors.shape), np.nan, errors)


def squared_errors(estimates: Floats, truth: Floats) -> Floats:
    """|xhat_i(k) - x(k)|^2 as (T, runs, nodes); NaN where either is unknown."""
    steps, runs, states = truth.shape
    errors = estimates.reshape(steps, runs, estimates.shape[1] // runs, states) - truth[:, :, None]
    return total(errors * errors)


def margin(samples: Floats) -> float | None:
    """Half the width of the 95 % confidence interval of the samples' mean, by Student's t."""
    if len(samples) < 2 or not np.isfinite(samples).all():
        return None
    standard_error = samples.std(ddof=1) / math.sqrt(len(samples))
    return float(student_limit(len(samples) - 1, 0.05) * standard_error)


def rmse_interval(rmse: float | None, by_run: Floats) -> dict[str, float | None]:
    """The 95 % interval of the RMSE over all runs: the delta method on its logarithm."""
    if rmse is None or (width := margin((by_run / (rmse or 1)) ** 2 / 2)) is None:
        return {"rmse_low": None, "rmse_high": None}
    return {"rmse_low": rmse * math.exp(-width), "rmse_high": rmse * math.exp(width)}
