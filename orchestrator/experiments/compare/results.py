"""From each cell's measures to ratios, intervals and worst cases."""

from collections.abc import Mapping
from statistics import fmean
from typing import Any

import numpy as np

from fdinet.results.metrics import margin
from fdinet.simulation.measures import Measured, finite
from orchestrator.experiments.compare.sweep import REFERENCE, Sweep
from orchestrator.storage.run_folder import FORMAT

Results = dict[str, Any]

_WHERE = ("plant", "attack", "reach")
# Scripts may count the columns of cells.csv, so new ones come last.
_MEASURES = (
    *("excluded_honest", "admitted_attacked", "false_alarms", "missed_alarms"),
    *("delay", "never_excluded", "episodes", "admitted_size", "rmse_by_run"),
    *("alarm_delay", "never_alarmed"),
)


def tabulate(sweep: Sweep, done: Mapping[int, Measured]) -> Results:
    cells = []
    reference: Measured = {}
    for number, cell in enumerate(sweep.cells):
        measured = done[number]
        if cell.defense.name == REFERENCE:  # the first of its row
            reference = measured
        place = {key: getattr(cell.row, key) for key in _WHERE} | {"defense": cell.defense.name}
        measures = {key: measured[key] for key in _MEASURES}
        measures["rmse_centralised"] = reference["rmse_centralised"]
        cells.append(place | {"rmse": measured["rmse"]} | paired(measured, reference) | measures)
    columns = [[c for c in cells if c["defense"] == name] for name in sweep.facts["defenses"]]
    worst = sorted((_worst(column) for column in columns[1:]), key=_badness)
    return {"format": FORMAT, "status": "complete", **sweep.facts, "cells": cells, "worst": worst}


def paired(ours: Measured, reference: Measured) -> dict[str, Any]:
    """The ratio of the RMSEs, and its 95 % interval: the delta method on its logarithm."""
    if ours["rmse"] is None or not reference["rmse"]:
        return {"ratio": None, "interval": None}
    ratio = ours["rmse"] / reference["rmse"]
    with np.errstate(all="ignore"):
        a, b = (np.array(cell["rmse_by_run"], float) / cell["rmse"] for cell in (ours, reference))
        # Both met the same noise in each run, and what they share cancels here.
        width = margin((a * a - b * b) / 2)
    interval = None if width is None else (ratio * np.exp([-width, width])).tolist()
    return {"ratio": finite(ratio), "interval": interval}


def _worst(column: list[dict[str, Any]]) -> dict[str, Any]:
    """A defense's worst cell, and its other measures averaged over the rows that have them."""
    cell = max(column, key=_badness)
    means = {}
    for key in ("excluded_honest", "admitted_attacked", "delay", "never_excluded", "admitted_size"):
        values = [other[key] for other in column if other[key] is not None]
        means[key] = fmean(values) if values else None
    kept = ("defense", *_WHERE, "rmse", "ratio", "interval")
    return {key: cell[key] for key in kept} | {"means": means}


def _badness(cell: Mapping[str, Any]) -> float:
    return float("inf") if cell["ratio"] is None else float(cell["ratio"])
