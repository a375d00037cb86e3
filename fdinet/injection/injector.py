"""A scenario's attacks, applied in order to the messages bound for a set of nodes."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import chain

import numpy as np

from fdinet.attacks.base import Attack, Forgery, Methods, Traffic, Victims, common
from fdinet.errors import RunError
from fdinet.injection.targets import Targets
from fdinet.models.batch import by_degree
from fdinet.models.messages import ESTIMATE
from fdinet.models.network import Model
from fdinet.numerics.arrays import Bools, Floats, Ints, bounded, gather


@dataclass(slots=True)
class Transit:
    """One step's messages on their way."""

    values: Floats  # (links, width)
    labels: Ints  # (links,): 0 where there is no message
    touched: Bools  # (links,): altered, held back or dropped


def refuse_forgeries(step: int, sent: Floats, transit: Transit, authenticated: Bools) -> None:
    """What the tags of authenticated links come to: a message that differs by one bit is lost."""
    altered = (transit.values.view(np.int64) != sent.view(np.int64)).any(axis=1)
    refused = authenticated & (altered | (transit.labels != step))
    transit.values[refused], transit.labels[refused] = 0.0, 0


def resolve_targets(attacks: Sequence[Attack], model: Model) -> list[Targets]:
    return [Targets(attack, model, _purpose(number)) for number, attack in enumerate(attacks)]


def _purpose(number: int) -> str:
    return f"attack {number}"


class Injector:
    def __init__(self, model: Model, attacks: Sequence[Attack], methods: Methods) -> None:
        self._model = model
        self._methods = methods
        self._attacks: list[list[_BoundAttack]] = []
        self._due_at = -1
        self._due_now: list[_BoundAttack] = []
        #: The links on which the receiver can tell a forgery.
        self.authenticated = np.zeros(model.links, dtype=bool)
        for place, attack in enumerate(attacks):
            self.put(place, attack)

    def put(self, place: int, attack: Attack) -> None:
        """Append an attack, or give the one in this place another end."""
        self._due_at = -1
        if place < len(self._attacks):
            for bound in self._attacks[place]:
                bound.attack = attack
            return
        targets = Targets(attack, self._model, _purpose(place))
        self.authenticated |= targets.authenticated
        groups = by_degree(self._model, targets.victims)
        batches = [Victims(self._model, group, _purpose(place), self._methods) for group in groups]
        self._attacks.append([_BoundAttack(attack, targets, batch) for batch in batches])

    def idle(self, step: int) -> bool:
        """No attack would read or change this step's messages."""
        return not self._due(step)

    def tamper(
        self, step: int, values: Floats, labels: Ints | None, sent: Floats | None = None
    ) -> Transit:
        """Rewrite the values and labels in place. The labels are None if all are this step.

        `sent` are the messages of the hosted nodes, as far as they were overheard.
        """
        if labels is None:
            labels = np.full(len(values), step)
        transit = Transit(values, labels, np.zeros(len(values), dtype=bool))
        # Receivers cope with infinity and NaN, so an attack is free to send them.
        with np.errstate(over="ignore", invalid="ignore"):
            for bound in self._due(step):
                bound.apply(step, transit, sent)
        return transit

    def _due(self, step: int) -> list["_BoundAttack"]:
        """The attacks that read or change this step's messages, worked out once for each step."""
        if step != self._due_at:
            self._due_at = step
            self._due_now = [bound for bound in chain(*self._attacks) if bound.concerns(step)]
        return self._due_now


class _BoundAttack:
    """One attack on one batch of its victims."""

    def __init__(self, attack: Attack, targets: Targets, batch: Victims) -> None:
        self.attack = attack
        self._targets = targets
        self._batch = batch
        self._layout = batch.model.layout
        self._state = attack.prepare(batch)
        self._tapped = gather(targets.tapped, batch.links) & batch.real
        self._observes = type(attack).observe is not Attack.observe

    def concerns(self, step: int) -> bool:
        return self.attack.listening(step) if self._observes else self.attack.active(step)

    def apply(self, step: int, transit: Transit, sent: Floats | None) -> None:
        attack, layout, links = self.attack, self._layout, self._batch.links
        # The simulator knows the untapped links too, but must hide them as the proxy would.
        labels = gather(transit.labels, links) * self._tapped
        rows = np.where(labels[..., None] > 0, gather(transit.values, links), 0.0)
        targets = gather(self._targets.at(step), links) & self._tapped
        traffic = Traffic(step, self._estimates(rows, labels > 0), labels, targets)
        traffic.message = layout.unpack(rows)
        if attack.eavesdrops and sent is not None:
            own = gather(sent, self._batch.nodes)
            traffic.own, traffic.own_message = bounded(layout.estimates(own)), layout.unpack(own)
        attack.observe(traffic, self._state)
        if not attack.active(step):
            return
        # An attack may change the arrays that it is shown.
        honest = (rows, traffic.values) if layout.plain else (rows.copy(), traffic.values.copy())
        answer = attack.forge(traffic, self._state)
        forgery = answer if isinstance(answer, Forgery) else Forgery(answer)
        touched = targets if forgery.touched is None else forgery.touched & self._tapped
        forged = links[touched]
        transit.values[forged] = self._forged_rows(forgery, *honest)[touched]
        transit.touched[forged] = True
        if forgery.labels is not None:
            transit.labels[forged] = forgery.labels[touched]

    def _estimates(self, rows: Floats, heard: Bools) -> Floats:
        if ESTIMATE in self._layout.shapes:
            return self._layout.estimates(rows)
        estimates = np.zeros((*heard.shape, self._batch.states))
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
            rows = layout.moved(rows, estimates, forgery.values, self._batch.neighbour_C, parts)
        elif not forgery.message:
            return forgery.values
        forged = layout.unpack(rows)
        for key, part in (forgery.message or {}).items():
            if key not in forged or getattr(part, "shape", None) != forged[key].shape:
                raise RunError(f"{name}.forge: '{key}' is not shaped like a part of the message")
            forged[key] = part
        return layout.pack(forged, self._batch.shape)
