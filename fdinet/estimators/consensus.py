"""The consensus estimator of a set of nodes, with its defense."""

from dataclasses import dataclass

import numpy as np

from fdinet.defenses._bound import BoundDefense, kept_sum
from fdinet.defenses.base import Defense
from fdinet.estimators.message_buffer import Received
from fdinet.models.batch import LinkOrder, batches
from fdinet.models.network import Model
from fdinet.numerics.arrays import Bools, Floats, bounded, gather, times


@dataclass(slots=True)
class Decisions:
    """One step's outcome on each link. Without a message, the residual is NaN."""

    residuals: Floats
    excluded: Bools
    alarm: Bools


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
        self._defenses = [BoundDefense(defense, batch) for batch in groups]
        self._by_link = LinkOrder(model, groups)

    def step(
        self, step: int, readings: Floats, received: Received, attacked: Bools | None = None
    ) -> Decisions:
        """Use this step's readings (nodes, m), NaN where missing, and messages."""
        x = self.estimates
        disagreement = np.zeros(x.shape, order="F")
        residuals, excluded, alarm = [], [], []
        for bound in self._defenses:
            batch = bound.batch
            present = None if received.present is None else gather(received.present, batch.links)
            values = gather(received.values, batch.links)
            view = bound.compare(step, batch.of_nodes(x), batch.of_nodes(readings), values, present)
            if self._needs_truth and attacked is not None:
                view.attacked = gather(attacked, batch.links)
            verdict = bound.judge(view)
            batch.to_nodes(disagreement, kept_sum(view, verdict))
            residuals.append(view.residuals)
            excluded.append(verdict.excluded)
            alarm.append(verdict.alarm)

        innovation = readings - times(self._C, x)
        innovation[np.isnan(innovation)] = 0.0
        # xhat(k+1) = A (xhat - lambda * sum over kept j of (xhat - got_j)) + K (y - C xhat)
        x = times(self._A, x - self._consensus * disagreement)
        x += times(self._K, innovation)
        self.estimates = bounded(x)

        if not self._defenses:
            return Decisions(np.empty(0), np.empty(0, dtype=bool), np.empty(0, dtype=bool))
        decisions = Decisions(*map(self._by_link, (residuals, excluded, alarm)))  # type: ignore[arg-type]
        if received.present is not None:
            decisions.residuals = np.where(received.present, decisions.residuals, np.nan)
        return decisions
