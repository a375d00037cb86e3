from copy import deepcopy

import numpy as np

from fdinet.attacks.base import Adaptive, Traffic, Victims
from fdinet.defenses._bound import BoundDefense, kept_sum
from fdinet.defenses.base import View
from fdinet.models.batch import Batch
from fdinet.numerics.arrays import Bools, Floats, times
from fdinet.plugins.settings import setting

_PROBES = 7


class DefenseReplica:
    """The attacker's own copy of the receivers' defense, fed with what they are sent."""

    def __init__(self, batch: Victims) -> None:
        assert batch.defense is not None
        self._defense = BoundDefense(batch.defense, batch)
        self._model = model = batch.model
        self._C = model.C[batch.nodes]
        self._K_inverse: Floats = np.linalg.pinv(model.K[batch.nodes]).astype(np.float64)
        self._readings: Floats = np.full(self._C.shape[:2], np.nan)
        self._last: tuple[Floats, Floats] | None = None
        self.push = np.zeros(batch.shape)
        self.stride = np.zeros(batch.shape)

    def follow(self, traffic: Traffic, values: Floats) -> None:
        view = self._view(traffic, values)
        pull = self._model.consensus * kept_sum(view, self._defense.judge(view))
        self._last = view.own, times(self._model.A, view.own - pull)

    def infer_readings(self, traffic: Traffic) -> None:
        """The last step's, which stand in for this one's: y = C x + K^+ (x' - A (x - pull))."""
        if self._last is not None and traffic.own is not None:
            before, predicted = self._last
            self._readings = times(self._C, before) + times(
                self._K_inverse, traffic.own - predicted
            )

    def admits(self, traffic: Traffic, values: Floats) -> Bools:
        """What the defense would do, without its knowing afterwards. Other links count as True."""
        view = self._view(traffic, values)
        return ~(deepcopy(self._defense).judge(view).excluded & traffic.targets)

    def _view(self, traffic: Traffic, values: Floats) -> View:
        assert traffic.own is not None
        present = (traffic.labels == traffic.step) & np.isfinite(values).all(axis=-1)
        view = self._defense.compare(traffic.step, traffic.own, self._readings, values, present)
        view.attacked = traffic.targets
        return view


class Optimal(Adaptive):
    """Knows the receiver's defense and its state, and sends on each link the largest push along
    `direction` that it finds would be admitted now. It works out the receiver's readings a step
    late, and does not know its random draws."""

    max_norm: float = setting("The push goes no further than this.", default=1000.0, ge=0, le=1e50)

    def prepare(self, batch: Batch) -> DefenseReplica:
        assert isinstance(batch, Victims)
        return DefenseReplica(batch)

    def observe(self, traffic: Traffic, state: DefenseReplica) -> None:
        state.infer_readings(traffic)
        if traffic.step < self.start:
            state.follow(traffic, traffic.values)

    def forge(self, traffic: Traffic, state: DefenseReplica) -> Floats:
        push = self._search(traffic, state)
        state.stride, state.push = np.abs(push - state.push), push
        values = self.pushed(traffic, push)
        state.follow(traffic, values)
        return values

    def _search(self, traffic: Traffic, replica: DefenseReplica) -> Floats:
        """Back off from the last push until all of a receiver's forgeries pass, then climb."""
        stride = np.maximum(replica.stride / 2, self.spread(traffic)[:, None] / 4)
        stride = np.where(stride > 0, stride, self.max_norm * 1e-9)
        best, found = np.zeros_like(stride), np.zeros((len(stride), 1), dtype=bool)
        probe = replica.push
        for attempt in range(_PROBES):
            admitted = replica.admits(traffic, self.pushed(traffic, probe))
            # A defense that ranks links may admit one only because it has caught another.
            passed = admitted.all(axis=1, keepdims=True)
            best = np.where(passed, probe, best)
            stride = stride * np.where(found, np.where(admitted, 1 + passed, 1 / 3), 1.0)
            found |= passed
            retreat = np.where(admitted, probe, probe * max(1 - 0.15 * 2**attempt, 0))
            probe = np.where(found, np.minimum(best + stride, self.max_norm), retreat)
        return best
