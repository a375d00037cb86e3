"""Which links an attack aims at, step by step, and which it must tap to do so."""

from collections.abc import Sequence

import numpy as np

from fdinet.attacks.base import Attack, common
from fdinet.models.network import Model
from fdinet.numerics import randomness
from fdinet.numerics.arrays import Bools, Ints


class Targets:
    """A receiver's links stand in a cycle, and the attack holds `count` in a row of them."""

    def __init__(
        self, attack: Attack, model: Model, purpose: str, on_sensors: bool = False
    ) -> None:
        """With `on_sensors`, each of the model's links stands for its receiver's sensor."""
        self.attack = attack
        receivers, senders = model.receivers, model.senders
        if attack.per_node is None:
            ends = randomness.join(model.id_hashes[senders], model.id_hashes[receivers])
            listed = np.isin(ends, attack.link_hashes) | model.among(attack.from_)[senders]
            if on_sensors:
                listed = model.among(common(attack, "sensors"))[receivers]
            count = np.bincount(receivers[listed], minlength=model.hosted)
            turn = (~listed).astype(np.float64)
        else:
            count = _count_per_node(attack, model)
            keys = randomness.join(model.keys[senders], model.keys[receivers])
            turn = randomness.uniform(keys, f"{purpose} targets", np.array([0]), 1).ravel()

        self._place = np.empty(model.links, dtype=np.int64)
        self._place[np.lexsort((turn, receivers))] = np.arange(model.links)
        self._place -= model.first_link[receivers]
        self._count = count[receivers]
        self._degree = model.degree[receivers]
        self._switches, self._duty = 0, common(attack, "duty")
        self._links: Bools = self._place < self._count
        self._none = np.zeros_like(self._links)

        self.victims: Ints = np.flatnonzero(count)
        roaming = attack.taps_all or attack.switch_every is not None
        self.tapped: Bools = self._count > 0 if roaming else self._links
        #: Those that it taps without their keys. No other attack has these keys either.
        self.authenticated: Bools = self.tapped & (not attack.stolen_keys)

    def overheard(self, model: Model) -> Ints:
        """In a whole network's model: a link out of each victim, if the attack eavesdrops."""
        if not self.attack.eavesdrops:
            return np.empty(0, np.int64)
        senders, first_links = np.unique(model.senders, return_index=True)
        return first_links[np.isin(senders, self.victims)]

    def on_duty(self, step: int) -> bool:
        duty = self._duty
        return duty is None or max(step - self.attack.start, 0) % duty["period"] < duty["on"]

    def at(self, step: int) -> Bools:
        """(links,): the targets at this step, also before `start` and after `stop`."""
        attack = self.attack
        if not self.on_duty(step):
            return self._none
        switches = max(step - attack.start, 0) // attack.switch_every if attack.switch_every else 0
        if switches != self._switches:
            self._switches = switches
            self._links = (self._place - switches * self._count) % self._degree < self._count
        return self._links


def purpose_of(place: int) -> str:
    """What the random numbers of the attack in this place of the scenario's list depend on."""
    return f"attack {place}"


def resolve_targets(attacks: Sequence[Attack], model: Model) -> list[Targets]:
    return [Targets(attack, model, purpose_of(place)) for place, attack in enumerate(attacks)]


def compromised(attacks: Sequence[Attack], model: Model, steps: Ints) -> Bools:
    """(steps, nodes): all through the run, or from the step at which the attack was added to it."""
    nodes = np.zeros((len(steps), model.hosted), dtype=bool)
    for attack in attacks:
        if attack.from_ and not attack.cancelled:
            nodes |= (steps[:, None] >= (attack.added_at or 1)) & model.among(attack.from_)
    return nodes


def under_attack(aims: Sequence[Targets], step: int, links: int) -> Bools:
    """The targets of all attacks that are active at this step."""
    attacked = np.zeros(links, dtype=bool)
    for targets in aims:
        if targets.attack.active(step):
            attacked |= targets.at(step)
    return attacked


def _count_per_node(attack: Attack, model: Model) -> Ints:
    degree = model.degree[: model.hosted]
    count = np.minimum(attack.per_node, degree) if isinstance(attack.per_node, int) else degree // 2
    if attack.nodes:
        count *= model.among(attack.nodes)[: model.hosted]
    return count
