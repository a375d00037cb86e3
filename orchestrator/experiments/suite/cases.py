"""The rows of the suite: each drawn problem under each of its conditions."""

import math
import re
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from fdinet.errors import InputError
from fdinet.models.filtering import KalmanFilter
from fdinet.scenario import Scenario
from fdinet.scenario.validation import fold
from fdinet.suggestions import suggest
from orchestrator.experiments.suite.conditions import Condition, conditions
from orchestrator.experiments.suite.problems import WARMUP, Problem, problems

NO_ATTACK = ("clean", "loss", "wrong noise")


@dataclass(frozen=True, eq=False)
class Case:
    problem: Problem
    condition: Condition
    steps: int
    #: The problem with no attack and no loss. None if this is that case.
    clean: "Case | None" = None

    def __str__(self) -> str:
        group, name = self.condition.group, self.condition.name
        words = [name] if group in ("clean", "loss", "sensor") else [group, name]
        return ", ".join([self.problem.name, *words, f"seed {self.seed}"])

    @property
    def seed(self) -> int:
        return int(self.problem.data["seed"])

    @property
    def data(self) -> dict[str, Any]:
        return self.problem.data | self.condition.changes | {"steps": self.steps}

    @cached_property
    def scenario(self) -> Scenario:
        return Scenario(self.data, origin=str(self))

    @property
    def file(self) -> str:
        """Where its scenario is kept, in the comparison's folder."""
        return f"scenarios/{re.sub(r'[^a-z0-9.]+', '-', str(self).lower())}.yaml"


def draw_cases(
    seeds: range, steps: int | None, families: Sequence[str], attacks: Sequence[str]
) -> list[Case]:
    if steps is not None and steps <= WARMUP:
        raise InputError(
            f"the suite's first {WARMUP} steps are not scored. Give --steps above that."
        )
    drawn = [problem for seed in seeds for problem in problems(seed)]
    picked = _select("--problem", families, [{p.name, p.kind} for p in drawn])
    cases = []
    for problem in (drawn[place] for place in picked):
        length = steps or problem.data["steps"]
        first, *others = conditions(problem, _centralised_error(problem))
        clean = Case(problem, first, length)
        cases += [clean, *(Case(problem, other, length, clean) for other in others)]
    picked = _select("--attack", attacks, [_names(case.condition) for case in cases])
    return [cases[place] for place in picked]


def _names(condition: Condition) -> set[str]:
    kinds = {attack["kind"] for attack in condition.changes.get("attacks", [])}
    if condition.group in NO_ATTACK:
        return {condition.group} | kinds
    # `bias` picks the small one and the large one.
    return {condition.group, condition.name} | (kinds & set(condition.name.split()))


def _select(option: str, wanted: Iterable[str], names: Sequence[Collection[str]]) -> list[int]:
    """The places of the items that have one of the wanted names, or else of all."""
    places: set[int] = set()
    for word in wanted:
        matches = {at for at, own in enumerate(names) if fold(word) in map(fold, own)}
        if not matches:
            valid = sorted({name for own in names for name in own})
            raise InputError(f"{option}: there is no '{word}' here. {suggest(word, valid)}")
        places |= matches
    return sorted(places or range(len(names)))


def _centralised_error(problem: Problem) -> float:
    """The RMSE that its covariance predicts, rounded so that every machine sizes attacks alike."""
    model = Scenario(problem.data).model
    central = KalmanFilter(model, model.C[None], model.R[None])
    for _ in range(WARMUP):
        central.correct(np.zeros((1, model.states)), np.zeros((1, *model.C.shape[:2])))
    return float(f"{math.sqrt(np.trace(central.covariance.P[0])):.3g}")
