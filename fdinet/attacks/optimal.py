from collections.abc import Sequence
from copy import deepcopy

import numpy as np

from fdinet.attacks.base import Adaptive, Traffic, Victims, common
from fdinet.defenses.base import View
from fdinet.estimators.base import Exchange
from fdinet.models.batch import Batch
from fdinet.models.messages import ESTIMATE
from fdinet.numerics.arrays import Bools, Floats
from fdinet.plugins.settings import setting
from fdinet.runtime.channel import Losses
from fdinet.runtime.judging import BoundDefense

_PROBES = 7


class Replica:
    """The attacker's own copy of the receivers, fed with what they are sent."""

    def __init__(self, batch: Victims, parts: Sequence[str]) -> None:
        self._batch, self._layout, self._parts = batch, batch.model.layout, parts
        self._defense = BoundDefense(batch.defense, batch)
        self._state = batch.estimator.prepare(batch) if not batch.estimator.hears_all else None
        self._readings = self._unknown = np.full(batch.C.shape[:2], np.nan)
        self._last: Exchange | None = None
        self._losses = Losses(batch.model, batch.link_keys)
        self.push = np.zeros(batch.shape)
        self.stride = np.zeros(batch.shape)

    def follow(self, traffic: Traffic, values: Floats) -> None:
        view = self._view(traffic, values)
        self._last = self._defense.exchange(view, self._defense.judge(view), view.own)
        self._last.reading = self._unknown

    def infer_readings(self, traffic: Traffic) -> None:
        readings = self._batch.estimator.overhear(traffic.own_message, self._last, self._state)
        self._readings = self._unknown if readings is None else readings

    def admits(self, traffic: Traffic, values: Floats) -> Bools:
        """What the defense would do, without its knowing afterwards. Other links count as True."""
        view = self._view(traffic, values)
        return ~(deepcopy(self._defense).judge(view).excluded & traffic.targets)

    def _view(self, traffic: Traffic, values: Floats) -> View:
        assert traffic.own is not None
        layout, batch = self._layout, self._batch
        rows = layout.pack(traffic.message, batch.shape)
        rows = layout.moved(rows, traffic.values, values, batch.neighbour_C, self._parts)
        if self._parts and ESTIMATE not in self._parts:
            values = traffic.values
        present = (traffic.labels == traffic.step) & np.isfinite(values).all(axis=-1)
        if batch.model.channel.loss:
            present &= ~self._losses.at(traffic.step)
        sent = layout.pack(traffic.own_message, batch.shape[:1]), traffic.own
        view = self._defense.view(traffic.step, self._readings, sent, (rows, values), present)
        view.attacked = traffic.targets
        return view


class Optimal(Adaptive):
    """Knows the receiver's defense and its state, and sends on each link the largest push along
    `direction` that it finds would be admitted now. It works out the receiver's readings from
    its messages, under `consensus` a step late, and knows which messages the channel loses. It does
    not know the defense's random draws, or the channel's delays."""

    max_norm: float = setting("The push goes no further than this.", default=1000.0, ge=0, le=1e50)

    def prepare(self, batch: Batch) -> Replica:
        assert isinstance(batch, Victims)
        return Replica(batch, common(self, "parts"))

    def observe(self, traffic: Traffic, state: Replica) -> None:
        state.infer_readings(traffic)
        if traffic.step < self.start:
            state.follow(traffic, traffic.values)

    def forge(self, traffic: Traffic, state: Replica) -> Floats:
        attacking = traffic.targets.any(axis=1, keepdims=True)
        push = np.where(attacking, self._search(traffic, state), state.push)
        state.stride, state.push = np.abs(push - state.push), push
        values = self.pushed(traffic, push)
        state.follow(traffic, values)
        return values

    def _search(self, traffic: Traffic, replica: Replica) -> Floats:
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
