"""From each cell's measures to ratios, and to each pair's worst and median in every group."""

import math
import shlex
from collections.abc import Mapping, Sequence
from pathlib import Path
from statistics import median
from typing import Any

from fdinet.simulation.measures import Measured, finite
from orchestrator.experiments.compare.results import Results
from orchestrator.experiments.suite.cases import Case
from orchestrator.experiments.suite.groups import GROUPS, Group
from orchestrator.experiments.suite.pairs import Pair
from orchestrator.experiments.suite.plan import REFERENCES, Suite, references
from orchestrator.storage.run_folder import FORMAT

_Cell = dict[str, Any]


def tabulate(suite: Suite, done: Mapping[int, Measured]) -> Results:
    measured = {(cell.case, cell.pair): done[number] for number, cell in enumerate(suite.cells)}
    cells = [_cell(case, pair, measured) for case in suite.cases for pair in suite.pairs]
    summary = []
    for pair in suite.facts["pairs"]:
        own = [cell for cell in cells if cell["pair"] == pair]
        groups = {g.key: _summed(g, found) for g in GROUPS if (found := [*filter(g.covers, own)])}
        worst = max(own, key=lambda cell: _or(cell["over_centralised"], math.inf))
        summary.append({"pair": pair, "groups": groups, "worst": worst})
    seconds = sum(cell["cpu_seconds"] for cell in done.values()) / len(suite.facts["seeds"])
    head = {"format": FORMAT, "status": "complete", **suite.facts, "cpu_seconds_per_draw": seconds}
    return head | {"summary": summary, "cells": cells}


def rerun(cell: _Cell, runs: int, folder: Path) -> str:
    """The command that simulates this one cell again."""
    pair = ["--estimator", cell["estimator"], "--defense", cell["defense"]]
    file = str(folder / cell["scenario"])
    return shlex.join(["fdinet", "simulate", file, *pair, "--runs", str(runs)])


def _cell(case: Case, pair: Pair, measured: Mapping[tuple[Case, Pair], Measured]) -> _Cell:
    ours = measured[case, pair]
    error, ratios = _error(ours), dict.fromkeys(f"over_{name}" for name in REFERENCES)
    for name, key in references(case, pair).items():
        if error is not None and (theirs := _error(measured[key])):
            ratios[f"over_{name}"] = finite(error / theirs)
    place = {
        "case": str(case),
        "seed": case.seed,
        "problem": case.problem.name,
        "kind": case.problem.kind,
        "group": case.condition.group,
        "condition": case.condition.name,
        "adaptive": case.condition.adaptive,
        "pair": str(pair),
    }
    return place | pair._asdict() | ratios | ours | {"scenario": case.file}


def _error(measured: Measured) -> float | None:
    """A node whose own sensor is false is not judged by its error."""
    error: float | None = measured["rmse" if measured["own_alarms"] is None else "rmse_others"]
    return error


def _summed(group: Group, cells: Sequence[_Cell]) -> dict[str, Any]:
    """A ratio that is not finite counts as the worst."""
    values = [_or(cell[group.measure], math.inf if group.is_ratio else 0.0) for cell in cells]
    worst = min(values) if group.higher_is_better else max(values)
    cell = cells[values.index(worst)]
    where = {key: cell[key] for key in ("case", "scenario")}
    return {"worst": finite(worst), "median": finite(median(values))} | where


def _or(value: float | None, otherwise: float) -> float:
    return otherwise if value is None else value
