"""One attack at work on one batch of its victims."""

from dataclasses import dataclass

import numpy as np

from fdinet.attacks.base import Attack, Forgery, Traffic, Victims, common
from fdinet.errors import RunError
from fdinet.injection.targets import Targets
from fdinet.models.messages import ESTIMATE
from fdinet.numerics.arrays import Bools, Floats, Ints, bounded, gather, norm


@dataclass(slots=True)
class Transit:
    """One step's messages on their way."""

    values: Floats  # (links, width)
    labels: Ints  # (links,): 0 where there is no message
    touched: Bools  # (links,): altered, held back or dropped
    targeted: Bools  # (links,): touched, or a target that was left alone
    added: Floats  # (links, n): to the estimate that each stands for

    @classmethod
    def of(cls, values: Floats, labels: Ints, states: int) -> "Transit":
        links = len(values)
        touched, targeted = np.zeros((2, links), dtype=bool)
        return cls(values, labels, touched, targeted, np.zeros((links, states)))

    @property
    def sizes(self) -> Floats:
        """The length of what was added to each of the touched links."""
        return norm(bounded(self.added[self.touched]))


class BoundAttack:
    def __init__(self, attack: Attack, targets: Targets, batch: Victims) -> None:
        self.attack = attack
        self._targets = targets
        self.batch = batch
        self._layout = batch.model.layout
        self._state = attack.prepare(batch)
        self._tapped = gather(targets.tapped, batch.links) & batch.real
        self._when = common(attack, "when")
        self._started = np.zeros(len(batch.nodes), np.int64)
        self._observes = type(attack).observe is not Attack.observe

    def concerns(self, step: int) -> bool:
        return self.attack.listening(step) if self._observes else self.attack.active(step)

    def apply(self, step: int, transit: Transit, sent: Floats | None) -> None:
        attack, layout, links = self.attack, self._layout, self.batch.links
        # The simulator knows the untapped links too, but must hide them as the proxy would.
        labels = gather(transit.labels, links) * self._tapped
        rows = np.where(labels[..., None] > 0, gather(transit.values, links), 0.0)
        targets = gather(self._targets.at(step), links) & self._tapped
        traffic = Traffic(step, self._estimates(rows, labels > 0), labels, targets)
        traffic.message, traffic.age = layout.unpack(rows), self._age(traffic)
        attacking = (traffic.age[:, None] > 0) & self._targets.on_duty(step)
        if self._when is not None:
            traffic.targets = targets = targets & attacking
        if attack.eavesdrops and sent is not None:
            own = gather(sent, self.batch.nodes)
            traffic.own, traffic.own_message = bounded(layout.estimates(own)), layout.unpack(own)
        attack.observe(traffic, self._state)
        if not attack.active(step):
            return
        # An attack may change the arrays that it is shown.
        rows, honest = rows if layout.plain else rows.copy(), traffic.values.copy()
        answer = attack.forge(traffic, self._state)
        forgery = answer if isinstance(answer, Forgery) else Forgery(answer)
        touched = targets if forgery.touched is None else forgery.touched & self._tapped & attacking
        forged = links[touched]
        transit.values[forged] = self._forged_rows(forgery, rows, honest)[touched]
        transit.added[forged] += (forgery.values - honest)[touched]
        transit.touched[forged] = True
        transit.targeted[links[touched | targets]] = True
        if forgery.labels is not None:
            transit.labels[forged] = forgery.labels[touched]

    def _age(self, traffic: Traffic) -> Ints:
        step, when = traffic.step, self._when
        if when is None:
            return np.full(len(self._started), max(step - self.attack.start + 1, 0))
        if self.attack.active(step):
            names = self.batch.model.state_names
            column = when["output"] - 1 if "output" in when else names.index(when["state"])
            seen = traffic.values[..., column]
            holds = (when.get("above", -np.inf) <= seen) & (seen <= when.get("below", np.inf))
            met = (holds & traffic.targets & (traffic.labels > 0)).any(axis=1)
            self._started[met & (self._started == 0)] = step
        return np.where(self._started > 0, step - self._started + 1, 0)

    def _estimates(self, rows: Floats, heard: Bools) -> Floats:
        if ESTIMATE in self._layout.shapes:
            return self._layout.estimates(rows)
        estimates = np.zeros((*heard.shape, self.batch.states))
        estimates[heard] = self._layout.estimates(rows[heard])
        return estimates

    def _forged_rows(self, forgery: Forgery, rows: Floats, estimates: Floats) -> Floats:
        layout, name = self._layout, type(self.attack).__name__
        if getattr(forgery.values, "shape", None) != estimates.shape:
            raise RunError(
                f"{name}.forge must give values shaped like traffic.values, {estimates.shape}"
            )
        if not layout.plain:
            parts = common(self.attack, "parts")
            rows = layout.moved(rows, estimates, forgery.values, self.batch.neighbour_C, parts)
        elif not forgery.message:
            return forgery.values
        forged = layout.unpack(rows)
        for key, part in (forgery.message or {}).items():
            if key not in forged or getattr(part, "shape", None) != forged[key].shape:
                raise RunError(f"{name}.forge: '{key}' is not shaped like a part of the message")
            forged[key] = part
        return layout.pack(forged, self.batch.shape)
