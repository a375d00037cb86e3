"""The rows of a comparison: the arena's cases, or attacks made to fit a user's scenario."""

import logging
import math
from collections.abc import Sequence
from copy import copy
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from fdinet.attacks import ATTACKS
from fdinet.attacks.base import common
from fdinet.errors import InputError
from fdinet.estimators import ESTIMATORS
from fdinet.plugins.registry import Choice
from fdinet.scenario import Scenario, switched
from fdinet.scenario.attacks import choose_attack
from fdinet.scenario.plugins import choose_defense
from fdinet.scenario.validation import fold
from fdinet.simulation.engine import simulate_chunks, steps_of
from fdinet.simulation.measures import require_scores
from fdinet.suggestions import suggest
from orchestrator.experiments.compare import arena

log = logging.getLogger("fdinet")


@dataclass(frozen=True)
class Row:
    plant: str
    attack: str
    reach: str  # `none`, the arena's `few` or `half`, or `own`: the scenario's attacked links
    scenario: Scenario


def arena_rows(
    wanted: Sequence[str], steps: int | None, seed: int | None, estimator: str | None = None
) -> list[Row]:
    cases = list(arena.cases(seed or 0))
    names = _select([case.attack for case in cases], wanted)
    changes: dict[str, Any] = {} if steps is None else {"steps": steps}
    if estimator is not None:
        changes["estimator"] = switched(ESTIMATORS, cases[0].data["estimator"], estimator, Path())
    rows = [
        Row(case.plant, case.attack, case.reach, Scenario(case.data | changes, origin="the arena"))
        for case in cases
        if case.attack in names
    ]
    require_scores(rows[0].scenario)
    return rows


def scenario_rows(scenario: Scenario, wanted: Sequence[str]) -> tuple[list[Row], float]:
    """The rows, and the honest residual by which their attacks are sized."""
    require_scores(scenario)
    clean = copy(scenario)
    clean.attacks = []
    unit, aims = _honest_residual(clean), _aims(scenario)
    reach = "own" if _on_links(scenario) else "half"
    rows = [Row(scenario.name, "clean", "none", clean)]
    if scenario.attacks:
        rows.append(Row(scenario.name, "own", "own", scenario))
    span = max(steps_of(scenario) + 1 - min(aim["start"] for aim in aims), 1)
    for name, attack in _standard(unit, scenario.model.states, span).items():
        attacked = copy(scenario)
        try:
            attacked.attacks = [
                choose_attack(aim | attack, scenario.model, scenario.folder, name) for aim in aims
            ]
        except InputError as error:
            # A compromised node cannot switch links, and a node that never sends is not overheard.
            log.warning(
                "the row '%s' is left out, as it does not suit these targets (%s)", name, error
            )
            continue
        rows.append(Row(scenario.name, name, reach, attacked))
    names = _select([row.attack for row in rows], wanted)
    return [row for row in rows if row.attack in names], unit


def _select(names: Sequence[str], wanted: Sequence[str]) -> set[str]:
    """`bias 1` picks one attack, and `bias` all of its sizes."""
    chosen = set()
    for word in map(fold, wanted):
        if not (matches := {name for name in names if word in (name, name.split()[0])}):
            valid = dict.fromkeys([*(name.split()[0] for name in names), *names])
            raise InputError(f"--attack: there is no row '{word}'. {suggest(word, valid)}")
        chosen |= matches
    return chosen or set(names)


def _honest_residual(clean: Scenario) -> float:
    """The RMS over one undefended run, rounded so that every machine sizes the attacks alike."""
    calm, seed = copy(clean), clean.spec.seed
    calm.defense = choose_defense({"name": "none"}, clean.model, clean.folder)
    squares, count = 0.0, 0
    for chunk in simulate_chunks(calm, range(seed, seed + 1)):
        residuals = chunk.residuals[chunk.steps > clean.spec.warmup]
        squares += float(np.nansum(residuals**2))
        count += int(np.count_nonzero(~np.isnan(residuals)))
    if not squares > 0:
        raise InputError(
            f"{clean.origin}: no two linked sensors ever disagree, so attacks cannot be sized. "
            "Give the network an edge, the sensors some noise, and the run more steps."
        )
    if (unit := math.sqrt(squares / count)) > 1e40:
        raise InputError(
            f"{clean.origin}: the estimates diverge even with no attack. See `fdinet check`."
        )
    return float(f"{unit:.2g}")


def _on_links(scenario: Scenario) -> list[Choice]:
    return [attack for attack in scenario.attacks if not common(ATTACKS.build(attack), "sensors")]


def _aims(scenario: Scenario) -> list[dict[str, Any]]:
    """Where and when the scenario attacks. Links attacked over the same steps are joined."""
    if not (on_links := _on_links(scenario)):
        clean_steps = scenario.spec.warmup or steps_of(scenario) // 5
        return [{"per_node": "max", "start": clean_steps + 1}]
    aims: dict[str, dict[str, Any]] = {}
    for attack in on_links:
        keys = ("per_node", "nodes", "from", "start", "stop", "switch_every")
        aim = {key: attack.section[key] for key in keys if attack.section[key] not in (None, ())}
        aim |= {key: v for key in ("duty", "when") if (v := common(ATTACKS.build(attack), key))}
        aim = aims.setdefault(repr(aim), aim)
        aim["links"] = list(dict.fromkeys([*aim.get("links", []), *attack.settings["links"]]))
    return list(aims.values())


def _standard(unit: float, states: int, span: int) -> dict[str, dict[str, Any]]:
    """As in the arena, they push the first state. `3x` is three honest residuals."""

    def push(size: float) -> list[float]:
        return [float(f"{size * unit:.6g}")] + [0.0] * (states - 1)

    return {
        "random 100x": {"kind": "random", "max_norm": push(100)[0]},
        "random 1x": {"kind": "random", "max_norm": unit},
        "bias 10x": {"kind": "bias", "value": push(10)},
        "bias 2x": {"kind": "bias", "value": push(2)},
        "bias 0.5x": {"kind": "bias", "value": push(0.5)},
        "ramp 5x": {"kind": "ramp", "slope": push(5 / span)},
        "switching 5x": {"kind": "bias", "value": push(5), "switch_every": max(span // 8, 1)},
        "decoy 50x": {"kind": "decoy", "spike": push(500), "value": push(50)},
        "mimic": {"kind": "mimic", "direction": push(1 / unit)},
        "optimal": {"kind": "optimal", "direction": push(1 / unit), "max_norm": push(1e4)[0]},
    }
