"""The consensus estimator of a set of nodes, with its defense."""

from copy import copy, deepcopy
from dataclasses import dataclass

import numpy as np

from fdinet.arrays import Bools, Floats, bounded, gather, norm, times, total
from fdinet.batch import Batch, LinkOrder, batches
from fdinet.defenses.base import Defense, Verdict, View
from fdinet.errors import RunError
from fdinet.mailbox import Mail
from fdinet.model import Model


@dataclass(slots=True)
class Decisions:
    """One step's outcome on each link. Without a message, the residual is NaN."""

    residuals: Floats
    excluded: Bools
    alarm: Bools


class Guard:
    """A defense at work on one batch."""

    def __init__(self, defense: Defense, batch: Batch) -> None:
        self.batch = batch
        self._defense = defense
        self._state = defense.prepare(batch)
        self._quota = defense.quota(batch)
        self._no_alarm = np.zeros_like(batch.real)

    def view(self, step: int, estimates: Floats, readings: Floats, mail: Mail) -> View:
        """This batch's part of the arrays of a whole model."""
        batch = self.batch
        present = None if mail.present is None else gather(mail.present, batch.links)
        received = gather(mail.values, batch.links)
        return self.compare(
            step, batch.of_nodes(estimates), batch.of_nodes(readings), received, present
        )

    def compare(
        self, step: int, own: Floats, reading: Floats, received: Floats, present: Bools | None
    ) -> View:
        whole = present is None and not self.batch.padded
        present = self.batch.real if present is None else present & self.batch.real
        if not whole:
            received = np.where(present[..., None], received, own[:, None])
        gaps = np.subtract(own[:, None], received, order="F")
        return View(step, own, reading, received, present, gaps, norm(gaps), self._quota)

    def __deepcopy__(self, memo: dict[int, object]) -> "Guard":
        twin = copy(self)
        twin._state = deepcopy(self._state, {id(self.batch): self.batch})
        return twin

    def judge(self, view: View) -> Verdict:
        answer = self._defense.decide(view, self._state)
        verdict = answer if isinstance(answer, Verdict) else Verdict(answer)
        alarm = self._no_alarm if verdict.alarm is None else self._mask(verdict.alarm, view)
        return Verdict(self._mask(verdict.excluded, view), alarm, verdict.gaps)

    def _mask(self, links: Bools, view: View) -> Bools:
        if getattr(links, "shape", None) != view.present.shape or links.dtype != np.bool_:
            raise RunError(
                f"{type(self._defense).__name__}.decide must give booleans shaped like "
                f"view.present, {view.present.shape}"
            )
        return links & view.present


def kept_sum(view: View, verdict: Verdict) -> Floats:
    """(B, n): the sum over kept j of (xhat_i - got_ij)."""
    if verdict.gaps is None:
        return total(view.gaps.swapaxes(1, 2) * ~verdict.excluded[:, None])
    return total(verdict.gaps.swapaxes(1, 2) * view.present[:, None])


class Estimator:
    """Holds xhat_i(k) for the model's hosted nodes, and moves them to xhat_i(k + 1)."""

    def __init__(self, model: Model, defense: Defense) -> None:
        self.estimates: Floats = np.asfortranarray(np.tile(model.x0, (model.hosted, 1)))
        self._needs_truth = defense.needs_truth
        self._A = model.A
        self._consensus = np.array(model.consensus)
        self._C = np.asfortranarray(model.C[: model.hosted])
        self._K = np.asfortranarray(model.K[: model.hosted])
        groups = batches(model, np.arange(model.hosted), "defense")
        self._guards = [Guard(defense, batch) for batch in groups]
        self._by_link = LinkOrder(model, groups)

    def step(
        self, step: int, readings: Floats, mail: Mail, attacked: Bools | None = None
    ) -> Decisions:
        """Use this step's readings (nodes, m), NaN where missing, and messages."""
        x = self.estimates
        disagreement = np.zeros(x.shape, order="F")
        residuals, excluded, alarm = [], [], []
        for guard in self._guards:
            view = guard.view(step, x, readings, mail)
            if self._needs_truth and attacked is not None:
                view.attacked = gather(attacked, guard.batch.links)
            verdict = guard.judge(view)
            guard.batch.to_nodes(disagreement, kept_sum(view, verdict))
            residuals.append(view.residuals)
            excluded.append(verdict.excluded)
            alarm.append(verdict.alarm)

        innovation = readings - times(self._C, x)
        innovation[np.isnan(innovation)] = 0.0
        # xhat(k+1) = A (xhat - lambda * sum over kept j of (xhat - got_j)) + K (y - C xhat)
        x = times(self._A, x - self._consensus * disagreement)
        x += times(self._K, innovation)
        self.estimates = bounded(x)

        if not self._guards:
            return Decisions(np.empty(0), np.empty(0, dtype=bool), np.empty(0, dtype=bool))
        decisions = Decisions(*map(self._by_link, (residuals, excluded, alarm)))  # type: ignore[arg-type]
        if mail.present is not None:
            decisions.residuals = np.where(mail.present, decisions.residuals, np.nan)
        return decisions
