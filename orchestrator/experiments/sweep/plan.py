"""What a sweep simulates, with a task for each scenario."""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

from fdinet.scenario.bundle import named_files
from fdinet.simulation.combinations import Combinations
from fdinet.simulation.engine import first_attack
from fdinet.simulation.measures import Measured, measure
from orchestrator.experiments.compare.checkpoint import digest, versions
from orchestrator.experiments.compare.results import Results
from orchestrator.parallel.task import Task
from orchestrator.storage.run_folder import FORMAT


@dataclass(frozen=True)
class Cell:
    name: str
    task: Task[Measured]

    def __str__(self) -> str:
        return self.name


class SweepPlan:
    command = "sweep"

    def __init__(self, combinations: Combinations, runs: int) -> None:
        self.combinations, scenarios = combinations, combinations.scenarios
        names = dict(
            zip(combinations.places, map(combinations.name, combinations.cells), strict=True)
        )
        work = partial(measure, runs=runs, curve=True)
        self.cells = [Cell(names[place], Task(work, s)) for place, s in enumerate(scenarios)]
        self.name = scenarios[0].name
        self.facts: dict[str, Any] = {
            "name": self.name,
            "runs": runs,
            "axes": combinations.axes,
            "versions": versions(),
        }

    def fingerprint(self) -> str:
        """Of all that the results depend on, with the content of users' files."""
        scenarios = self.combinations.scenarios
        parts = [json.dumps([self.facts, [s.to_dict() for s in scenarios]]).encode()]
        files = dict.fromkeys(s.folder / file for s in scenarios for file in named_files(s))
        parts += [file.read_bytes() for file in files]
        parts += [source for cell in self.cells for source in cell.task.sources.values()]
        return digest(parts)

    def tabulate(self, done: Mapping[int, Measured]) -> Results:
        scenarios, places = self.combinations.scenarios, self.combinations.places
        rows = self.combinations.rows([done[place] for place in range(len(scenarios))])
        cells = [
            row | {"rmse_by_run": done[place]["rmse_by_run"], "number": place}
            for row, place in zip(rows, places, strict=True)
        ]
        units = {scenario.spec.plant.unit or "" for scenario in scenarios}
        shared = {
            "unit": units.pop() if len(units) == 1 else "",
            "attack_starts": [first_attack(scenario) for scenario in scenarios],
        }
        return {"format": FORMAT, "status": "complete", **self.facts, **shared, "cells": cells}
