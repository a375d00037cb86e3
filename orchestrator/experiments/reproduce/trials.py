"""The paper's two cases, simulated and cut down to what the figures need."""

from collections.abc import Callable
from concurrent.futures import Executor, Future, as_completed
from dataclasses import dataclass, replace
from functools import cache
from itertools import combinations
from typing import Any

import numpy as np

from fdinet.defenses._objective import objective
from fdinet.defenses.none import NoDefense
from fdinet.estimators import ESTIMATORS
from fdinet.estimators.consensus import Consensus
from fdinet.models.analysis import spectral_radius
from fdinet.numerics.arrays import Bools, Floats
from fdinet.runtime.message_buffer import Received
from fdinet.runtime.nodes import Nodes
from fdinet.scenario import Scenario, load_scenario
from fdinet.simulation.api import Result, simulate
from orchestrator.experiments.reproduce.parameters import DETECTORS, SELECTORS, SIZES, Effort

WATCHED_NODE = "5"
RHO_EVERY = 5  # steps


@dataclass(frozen=True)
class Links:
    """Case 1: the links into the watched node, as (runs, steps, links)."""

    residuals: Floats
    attacked: Bools
    excluded: Bools

    @property
    def rate(self) -> Floats:
        """(runs, steps): f(picked and attacked) / f(attacked)."""
        caught = objective(self.residuals, self.excluded & self.attacked)
        return caught / objective(self.residuals, self.attacked)

    @property
    def blind_rate(self) -> Floats:
        """(runs, steps): the `rate` to expect from picking half of the links at random."""
        slots = np.arange(self.residuals.shape[-1])
        picks = [np.isin(slots, subset) for subset in combinations(slots, len(slots) // 2)]
        rate: Floats = np.mean([replace(self, excluded=pick).rate for pick in picks], axis=0)
        return rate

    @property
    def literal_rate(self) -> Floats:
        """(runs, steps): f(picked) / f(best q), as Definition 3.3 has it."""
        largest = -np.sort(-self.residuals)[..., : self.residuals.shape[-1] // 2]
        rate: Floats = objective(self.residuals, self.excluded) / np.linalg.norm(largest, axis=-1)
        return rate


#: By defense and attack size. All share their seeds, so that runs can be compared in pairs.
Case1 = dict[tuple[str, float], Links]


@dataclass(frozen=True)
class Case2:
    """Arrays are (runs, steps)."""

    squared_errors: dict[str, Floats]  # of the nodes' mean error, by defense and attack
    augmented_error: Floats
    admitted_input: Floats
    rho: Floats  # of the first run's F(k), every RHO_EVERY steps


@cache
def example(name: str) -> Scenario:
    return load_scenario(name)


def _attacks(scenario: Scenario, size: float) -> list[dict[str, Any]]:
    return [attack | {"max_norm": size} for attack in scenario.to_dict()["attacks"]]


def case1(defense: dict[str, Any], size: float, runs: int) -> Links:
    scenario = example("reactor-case1")
    result = simulate(scenario, runs=runs, defense=defense, attacks=_attacks(scenario, size))
    into = scenario.model.receivers == scenario.model.index[WATCHED_NODE]
    return Links(
        result.residuals[..., into], result.attacked[..., into], result.excluded[..., into]
    )


def case2(runs: int) -> Case2:
    scenario = example("reactor")
    attacks = _attacks(scenario, SIZES["stealthy"])
    results = {
        "no attack": simulate(scenario, runs=runs, defense="none", attacks=[]),
        "no defense": simulate(scenario, runs=runs, defense="none", attacks=attacks),
        "scheduler": simulate(scenario, runs=runs, defense="scheduler", attacks=attacks),
    }
    defended = results["scheduler"]
    gap = results["no defense"].estimates - defended.estimates
    kept = ~defended.excluded[0, ::RHO_EVERY]
    return Case2(
        {
            name: ((result.estimates.mean(axis=2) - result.truth) ** 2).sum(axis=-1)
            for name, result in results.items()
        },
        np.linalg.norm(gap, axis=(2, 3)),
        np.array([admitted_input(defended, run) for run in range(runs)]),
        np.array(
            [spectral_radius(scenario.model, consensus_weight(scenario), links) for links in kept]
        ),
    )


def admitted_input(result: Result, run: int) -> Floats:
    """|lambda (Upsilon kron A) Z(k)|: the part of each update that honest data does not explain."""
    model, x = result.scenario.model, result.estimates[run]
    nodes = Nodes(model, ESTIMATORS.build(result.scenario.estimator), NoDefense())
    sizes = np.empty(len(x) - 1)
    for row, readings in enumerate(result.readings[run, :-1]):
        nodes.estimates = x[row]
        honest = nodes.send(readings)[model.senders]
        nodes.step(row + 1, readings, Received(honest, honest, ~result.excluded[run, row]))
        sizes[row] = np.linalg.norm(x[row + 1] - nodes.estimates)
    return sizes


def consensus_weight(scenario: Scenario) -> float:
    return Consensus(**scenario.estimator.settings).weight(scenario.model)


def case1_plan(effort: Effort) -> dict[tuple[str, float], int]:
    """How many runs each defense gets at each attack size."""
    runs = dict.fromkeys(effort.other_sizes, effort.sweep_runs)
    runs |= dict.fromkeys(SIZES.values(), effort.runs)
    plan = {(name, size): count for size, count in runs.items() for name in SELECTORS}
    return plan | {(name, SIZES["stealthy"]): effort.runs for name in DETECTORS}


def run_trials(effort: Effort, pool: Executor, show: Callable[[int], None]) -> tuple[Case1, Case2]:
    long = pool.submit(case2, effort.long_runs)
    short = {
        (name, size): pool.submit(case1, (SELECTORS | DETECTORS)[name], size, runs)
        for (name, size), runs in case1_plan(effort).items()
    }
    futures: list[Future[Any]] = [long, *short.values()]
    for done, future in enumerate(as_completed(futures), 1):
        future.result()
        show(done)
    return {key: future.result() for key, future in short.items()}, long.result()
