"""The attacks on `sensors`, which change a reading before its node gets it."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from fdinet.attacks.base import Attack, Methods, Victims, common
from fdinet.injection.bound import BoundAttack
from fdinet.injection.targets import Targets, purpose_of
from fdinet.injection.transit import Transit
from fdinet.models.messages import ESTIMATE, Layout
from fdinet.models.network import Model
from fdinet.numerics.arrays import LIMIT, Bools, Floats, Ints


class Falsifier:
    """To an attack, each sensor is a node with one link, whose message is the reading."""

    def __init__(self, model: Model, attacks: Mapping[int, Attack], methods: Methods) -> None:
        """`attacks` are by their place in the scenario."""
        ones = np.ones_like(model.degree)
        self._model = replace(model, degree=ones, senders=np.arange(model.hosted))
        self._methods = methods
        self._attacks: dict[int, list[BoundAttack]] = {}
        self._none = np.zeros(model.hosted, dtype=bool)
        for place, attack in attacks.items():
            self.put(place, attack)

    def put(self, place: int, attack: Attack) -> None:
        """Add an attack, or give the one in this place another end."""
        if not common(attack, "sensors"):
            return
        if place not in self._attacks:
            targets = Targets(attack, self._model, purpose_of(place), on_sensors=True)
            counts = self._model.output_counts[targets.victims]
            self._attacks[place] = [
                BoundAttack(attack, targets, self._victims(targets.victims[counts == m], place))
                for m in np.unique(counts)
            ]
        for bound in self._attacks[place]:
            bound.attack = attack

    def falsify(self, step: int, readings: Floats) -> tuple[Floats, Bools]:
        """The readings (nodes, m) that the nodes are given, and which of them are false."""
        if not self._attacks:
            return readings, self._none
        due = [bound for group in self._attacks.values() for bound in group if bound.concerns(step)]
        if not due:
            return readings, self._none
        honest, readings, touched = readings, readings.copy(), self._none.copy()
        with np.errstate(over="ignore", invalid="ignore"):
            for bound in due:
                missing = np.isnan(values := readings[:, : bound.batch.states])
                labels = np.where(missing.all(axis=1), 0, step)
                transit = Transit(step, values, labels, bound.batch.states)
                bound.apply(step, transit, None)
                if not bound.attack.whole_messages:
                    values[missing] = np.nan
                values[transit.labels == 0] = np.nan
                touched[transit.tampering().touched] = True
        readings = np.where(np.isfinite(readings), readings.clip(-LIMIT, LIMIT), np.nan)
        return readings, touched & ~(np.isnan(honest) & np.isnan(readings)).all(axis=1)

    def _victims(self, nodes: Ints, place: int) -> Victims:
        outputs = int(self._model.output_counts[nodes[0]])
        model = replace(self._model, layout=Layout({ESTIMATE: [outputs]}))
        victims = Victims(model, nodes, purpose_of(place), self._methods)
        victims.states = outputs
        return victims
