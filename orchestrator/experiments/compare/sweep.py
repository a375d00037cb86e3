"""What is to be compared: rows times defenses, with a task for each cell."""

import json
from collections.abc import Mapping, Sequence
from copy import copy
from dataclasses import dataclass
from functools import partial
from typing import Any

from fdinet.defenses import DEFENSES
from fdinet.errors import InputError
from fdinet.plugins.registry import Choice
from fdinet.scenario import Scenario, switched
from fdinet.scenario.bundle import named_files
from fdinet.scenario.paths import Draft, UnknownSetting
from fdinet.scenario.plugins import choose_defense
from fdinet.scenario.validation import fold, plain
from fdinet.simulation.engine import first_attack
from fdinet.simulation.measures import Measured, measure
from orchestrator.experiments.compare.checkpoint import digest, versions
from orchestrator.experiments.compare.rows import Row
from orchestrator.parallel.task import Task

REFERENCE = "oracle"
SLOW = "exhaustive"


@dataclass(frozen=True)
class Cell:
    row: Row
    defense: Choice
    task: Task[Measured]

    def __str__(self) -> str:
        return f"{self.defense.name} under {self.row.attack} on {self.row.plant}"


class Sweep:
    """`unit` is the honest residual that sized the attacks. The arena has none.

    Each of `settings`, such as `defense.beta`, goes to all the defenses that have it.
    """

    command = "compare"

    def __init__(
        self,
        rows: list[Row],
        defenses: Sequence[str],
        runs: int,
        unit: float | None = None,
        settings: Mapping[str, Any] | None = None,
    ) -> None:
        first = rows[0].scenario
        self.rows, self.name = rows, "arena" if unit is None else first.name
        usual = [first.defense.name, *(name for name in DEFENSES.shipped() if name != SLOW)]
        given = [name.strip() if ":" in name else fold(name) for name in defenses]
        names = list(dict.fromkeys([REFERENCE, *(given or sorted(usual))]))
        choices = _choose(names, first, settings or {})
        #: The place of the row that is plotted over time: the first with an attack.
        self.timed = next((place for place, row in enumerate(rows) if row.scenario.attacks), 0)
        self.cells = [
            _cell(row, choice, runs, curve=place == self.timed)
            for place, row in enumerate(rows)
            for choice in choices
        ]
        self.facts: dict[str, Any] = {
            "name": self.name,
            "runs": runs,
            "steps": first.steps,
            "warmup": first.spec.warmup,
            "seed": first.spec.seed,
            "honest_residual": unit,
            "estimator": first.estimator.name,
            "defenses": {choice.name: plain(choice.settings) for choice in choices},
            "left_out": [] if given or SLOW in names else [SLOW],
            "over_time": {
                "row": self.timed,
                "start": first_attack(rows[self.timed].scenario),
                "unit": first.spec.plant.unit or "",
            },
            "rows": [_described(row) for row in rows],
            "versions": versions(),
        }

    def fingerprint(self) -> str:
        """Of all that the results depend on, with the content of users' files."""
        plants = {row.plant: row.scenario for row in self.rows}.values()
        parts = [json.dumps([self.facts, [plant.to_dict() for plant in plants]]).encode()]
        for plant in plants:
            parts += [(plant.folder / file).read_bytes() for file in named_files(plant)]
        parts += [source for cell in self.cells for source in cell.task.sources.values()]
        return digest(parts)


def _choose(names: list[str], scenario: Scenario, settings: Mapping[str, Any]) -> list[Choice]:
    """As with `simulate --defense`, another defense keeps the settings that both have."""
    folder, drafts = scenario.folder, {}
    for name in names:
        section = switched(DEFENSES, scenario.spec.defense, name, folder)
        drafts[name] = Draft({"defense": section}, folder, scenario.origin)
    for path, value in settings.items():
        lacking = {}
        for name, draft in drafts.items():
            try:
                drafts[name] = draft.set(path, value)
            except UnknownSetting as error:
                lacking[name] = str(error)
        if len(lacking) == len(names):
            raise InputError("\n".join(lacking[name] for name in names[1:] or names))
    return [
        scenario.defense
        if name == scenario.defense.name and not settings
        else choose_defense(draft.data["defense"], scenario.model, folder)
        for name, draft in drafts.items()
    ]


def _cell(row: Row, defense: Choice, runs: int, curve: bool) -> Cell:
    scenario = copy(row.scenario)
    scenario.defense = defense
    # The centralised limit is the same for every defense.
    work = partial(measure, runs=runs, curve=curve, limit=defense.name == REFERENCE)
    return Cell(row, defense, Task(work, scenario))


def _described(row: Row) -> dict[str, Any]:
    attacks = row.scenario.to_dict()["attacks"]
    return {"plant": row.plant, "attack": row.attack, "reach": row.reach, "attacks": attacks}
