"""What the suite simulates: each pair in each case, and each reference once."""

import json
from collections.abc import Sequence
from copy import copy
from dataclasses import dataclass
from functools import partial
from typing import Any

from fdinet.scenario.plugins import choose_defense, choose_estimator
from fdinet.simulation.measures import Measured
from orchestrator.experiments.compare.checkpoint import digest, versions
from orchestrator.experiments.suite.cases import NO_ATTACK, Case
from orchestrator.experiments.suite.metrics import measure
from orchestrator.experiments.suite.pairs import ALONE, CENTRALISED, INFORMATION, Pair
from orchestrator.experiments.suite.problems import WARMUP
from orchestrator.parallel.task import Task

REFERENCES = ("centralised", "alone", "information", "undefended", "oracle")


@dataclass(frozen=True)
class Cell:
    case: Case
    pair: Pair
    task: Task[Measured]

    def __str__(self) -> str:
        return f"{self.pair} on {self.case}"


def references(case: Case, pair: Pair) -> dict[str, tuple[Case, Pair]]:
    """The cells by whose errors this one's is divided."""
    group = case.condition.group
    # Nothing that befalls a link changes the noise, or reaches these two filters.
    calm = case if group == "wrong noise" else case.clean or case
    found = {"centralised": (calm, CENTRALISED), "alone": (calm, ALONE)}
    if group in NO_ATTACK:
        found["information"] = case, INFORMATION
        found["undefended"] = case, Pair(pair.estimator, "none")
    elif group == "sensor":
        found["alone"] = case, ALONE
    elif case.problem.kind == "blind" and not case.condition.adaptive:
        found["oracle"] = case, Pair(pair.estimator, "oracle")
    return found


class Suite:
    command, name = "compare", "suite"

    def __init__(self, cases: Sequence[Case], pairs: Sequence[Pair], runs: int) -> None:
        self.cases, self.pairs = cases, pairs
        needed = dict.fromkeys(
            cell
            for case in cases
            for pair in pairs
            for cell in ((case, pair), *references(case, pair).values())
        )
        self.cells = [_cell(case, pair, runs) for case, pair in needed]
        self.facts: dict[str, Any] = {
            "name": self.name,
            "runs": runs,
            "steps": cases[0].steps,
            "warmup": WARMUP,
            "seeds": sorted({case.seed for case in cases}),
            "pairs": [str(pair) for pair in pairs],
            "cases": [str(case) for case in cases],
            "versions": versions(),
        }

    def fingerprint(self) -> str:
        described = json.dumps([self.facts, [case.data for case in self.cases]]).encode()
        sources = [source for cell in self.cells for source in cell.task.sources.values()]
        return digest([described, *sources])


def _cell(case: Case, pair: Pair, runs: int) -> Cell:
    scenario = copy(case.scenario)
    scenario.estimator, scenario.model = choose_estimator(
        {"name": pair.estimator}, scenario.model, scenario.folder
    )
    scenario.defense = choose_defense({"name": pair.defense}, scenario.model, scenario.folder)
    return Cell(case, pair, Task(partial(measure, runs=runs), scenario))
