"""Validating an attack: its targets, its schedule, and whether it suits the network."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from fdinet.attacks import ATTACKS
from fdinet.attacks.base import ARROW, Attack, common
from fdinet.errors import InputError
from fdinet.injection.targets import Targets, resolve_targets, under_attack
from fdinet.models.messages import READING
from fdinet.models.network import Model
from fdinet.plugins.registry import Choice
from fdinet.scenario.plugins import check_lengths, choose
from fdinet.scenario.validation import field
from fdinet.suggestions import listing, suggest

# Beyond this many changes of targets, the check of Assumption 2.1 looks no further.
_MOST_MOMENTS = 200


def choose_attack(data: Mapping[str, Any], model: Model, folder: Path, where: str) -> Choice:
    choice = choose(ATTACKS, "kind", data, folder, where)
    with field(where):
        attack = ATTACKS.build(choice)
    named = {"nodes": attack.nodes, "from": attack.from_, "sensors": common(attack, "sensors")}
    for key, names in named.items():
        with field(f"{where}.{key}"):
            for name in names:
                _node(name, model)
    with field(f"{where}.links"):
        for link in attack.links:
            _check_link(link, model)
    if (
        sum(map(bool, (attack.links, attack.per_node is not None, attack.from_, named["sensors"])))
        != 1
    ):
        raise InputError(
            f"{where}: give either 'links', such as [2{ARROW}1], or 'per_node', 'from' or 'sensors'"
        )
    if problem := _conflict(attack, choice.name, model):
        raise InputError(f"{where}.{problem}")
    counts = {int(model.output_counts[model.index[name]]) for name in named["sensors"]}
    for count in counts or [model.states]:
        check_lengths(attack, count, "output of each sensor" if counts else "state", where)
    with field(f"{where}.when"):
        _check_condition(common(attack, "when"), model, counts)
    with field(where):
        attack.check_network(model)
    return choice


def _conflict(attack: Attack, kind: str, model: Model) -> str | None:
    """A key that does not go with the rest, and what to do about it."""
    sensors, parts = common(attack, "sensors"), common(attack, "parts")
    if attack.nodes and attack.per_node is None:
        return "nodes: goes with 'per_node'. Remove it."
    if attack.stop is not None and attack.stop < attack.start:
        return f"stop: {attack.stop} is before start, {attack.start}. Raise it."
    if attack.switch_every and (sensors or attack.from_):
        return "switch_every: goes with 'links' or 'per_node'. Remove it."
    if not attack.stolen_keys and (sensors or attack.from_):
        return "stolen_keys: keys protect a link, not a node or its sensor. Remove it."
    if sensors and (attack.taps_all or attack.eavesdrops):
        return f"sensors: {kind} works on a node's links. Give 'links', 'per_node' or 'from'."
    if attack.sensors_only and not sensors:
        return f"sensors: {kind} falsifies readings, so give this key as its only target."
    if parts and (attack.whole_messages or sensors):
        return f"parts: {kind} acts on whole {'readings' if sensors else 'messages'}. Remove it."
    if READING in parts and READING not in model.layout.shapes:
        return (
            "parts: this estimator's messages hold no reading. Remove it, or choose an estimator "
            "that sends readings, such as diffusion."
        )
    if attack.eavesdrops:
        for node in np.setdiff1d(Targets(attack, model, "").victims, model.senders)[:1].tolist():
            return (
                f"kind: {kind} needs to overhear each receiver, and sensor {model.ids[node]} "
                "sends to nobody. Choose other targets."
            )
    return None


def _check_condition(when: Mapping[str, Any] | None, model: Model, outputs: set[int]) -> None:
    if when is None:
        return
    if outputs and not 1 <= when.get("output", 0) <= min(outputs):
        raise InputError(f"give 'output', from 1 to {min(outputs)}: the reading to watch.")
    if not outputs and (state := when.get("state", "")) not in model.state_names:
        raise InputError(f"give 'state', the one to watch. {suggest(state, model.state_names)}")


def _node(name: str, model: Model) -> int:
    if name not in model.index:
        raise InputError(f"'{name}' is no sensor's id. {suggest(name, model.ids)}")
    return model.index[name]


def _check_link(link: str, model: Model) -> None:
    sender, receiver = (_node(name, model) for name in link.split(ARROW))
    first = model.first_link[receiver]
    neighbours = model.senders[first : first + model.degree[receiver]]
    if sender not in neighbours:
        names = listing([model.ids[node] for node in neighbours], 12) or "nobody"
        raise InputError(
            f"{link} is no edge of the network. Sensor {model.ids[receiver]} hears {names}: "
            "pick one of those, or add the edge."
        )


def overrun_nodes(attacks: Sequence[Attack], model: Model, steps: int | None) -> list[str]:
    """The nodes that break Assumption 2.1: at some step, over half of their links are targets."""
    moments = {attack.start for attack in attacks}
    for attack in attacks:
        if attack.switch_every:
            switches = range(1, min(int(model.degree.max()), 12))
            moments.update(attack.start + attack.switch_every * switch for switch in switches)
    aims = resolve_targets(attacks, model)
    overrun = np.zeros(model.hosted, dtype=bool)
    for step in sorted(moments)[:_MOST_MOMENTS]:
        if steps is None or step <= steps:
            links = under_attack(aims, step, model.links)
            overrun |= (
                np.bincount(model.receivers[links], minlength=model.hosted) > model.degree // 2
            )
    return [model.ids[node] for node in np.flatnonzero(overrun).tolist()]
