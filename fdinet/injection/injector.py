"""A scenario's attacks, applied in order to the messages bound for a set of nodes."""

from collections.abc import Sequence
from itertools import chain

import numpy as np

from fdinet.attacks.base import Attack, Methods, Victims
from fdinet.injection.bound import BoundAttack
from fdinet.injection.targets import Targets, purpose_of
from fdinet.injection.transit import Transit
from fdinet.models.batch import by_degree
from fdinet.models.network import Model
from fdinet.numerics.arrays import Bools, Floats, Ints


def refuse_forgeries(step: int, sent: Floats, transit: Transit, authenticated: Bools) -> None:
    """What the tags of authenticated links come to: a message that differs by one bit is lost."""
    altered = (transit.values.view(np.int64) != sent.view(np.int64)).any(axis=1)
    refused = np.flatnonzero(authenticated & (altered | (transit.labels != step)))
    transit.values[refused] = 0.0
    transit.relabel(refused, 0)


class Injector:
    def __init__(self, model: Model, attacks: Sequence[Attack], methods: Methods) -> None:
        self._model = model
        self._methods = methods
        self._attacks: dict[int, list[BoundAttack]] = {}
        self._due_at = -1
        self._due_now: list[BoundAttack] = []
        #: The links on which the receiver can tell a forgery.
        self.authenticated = np.zeros(model.links, dtype=bool)
        for place, attack in enumerate(attacks):
            self.put(place, attack)

    def put(self, place: int, attack: Attack) -> None:
        """Add an attack, or give the one in this place another end."""
        self._due_at = -1
        if place not in self._attacks:
            model, purpose = self._model, purpose_of(place)
            targets = Targets(attack, model, purpose)
            self.authenticated |= targets.authenticated
            self._attacks[place] = [
                BoundAttack(attack, targets, Victims(model, group, purpose, self._methods))
                for group in by_degree(model, targets.victims)
            ]
        for bound in self._attacks[place]:
            bound.attack = attack

    def idle(self, step: int) -> bool:
        """No attack would read or change this step's messages."""
        return not self._due(step)

    def tamper(
        self, step: int, values: Floats, labels: Ints | None, sent: Floats | None = None
    ) -> Transit:
        """Rewrite the values and labels in place. The labels are None if all are this step.

        `sent` are the messages of the hosted nodes, as far as they were overheard.
        """
        transit = Transit(step, values, labels, self._model.states)
        if due := self._due(step):
            # Receivers cope with infinity and NaN, so an attack is free to send them.
            with np.errstate(over="ignore", invalid="ignore"):
                for bound in due:
                    bound.apply(step, transit, sent)
        return transit

    def _due(self, step: int) -> list[BoundAttack]:
        """The attacks that read or change this step's messages, worked out once for each step."""
        if step != self._due_at:
            self._due_at = step
            self._due_now = [
                bound for bound in chain(*self._attacks.values()) if bound.concerns(step)
            ]
        return self._due_now
