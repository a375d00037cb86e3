"""The measures of one cell of a sweep or a comparison. This is what a worker runs."""

import math
from collections import Counter
from typing import Any

import numpy as np

from fdinet.attacks import ATTACKS
from fdinet.errors import InputError
from fdinet.injection.targets import resolve_targets, under_attack
from fdinet.results.delays import Delays, delay_measures
from fdinet.results.metrics import Scores, margin, rmse_interval
from fdinet.scenario import Scenario
from fdinet.simulation.engine import new_scores, seed_groups, simulate_chunks, steps_of

Measured = dict[str, Any]


def require_scores(scenario: Scenario) -> None:
    if not scenario.truth_known:
        raise InputError(
            f"{scenario.origin}: the true state is unknown, so no error can be compared. Give the "
            "plant a `trace`, or take out the sensors' `source` so that they read the model."
        )
    if (warmup := scenario.spec.warmup) >= steps_of(scenario):
        raise InputError(
            f"{scenario.origin}: the first {warmup} steps are not scored. Give --steps above that."
        )


def measure(scenario: Scenario, runs: int, curve: bool = False, limit: bool = True) -> Measured:
    """Plain data. With `curve`, it also holds the error at each step."""
    parts, counts = [], Counter[str]()
    for seeds in seed_groups(scenario, runs):
        parts.append(new_scores(scenario, len(seeds), curve=curve, limit=limit))
        model = scenario.model.copies(seeds)
        # Going by targets keeps a decoy's spike on the other links from passing for a quick catch.
        aims = resolve_targets([ATTACKS.build(attack) for attack in scenario.attacks], model)
        delays = Delays(model.links)
        for chunk in simulate_chunks(scenario, seeds):
            parts[-1].add(chunk)
            altered = chunk.attacked & ~np.isnan(chunk.residuals)
            for row, step in enumerate(chunk.steps.tolist() if aims else ()):
                aimed = under_attack(aims, step, model.links)
                delays.add(step, aimed, altered[row], chunk.excluded[row], chunk.alarm[row])
        counts += delays.counts
    scores = Scores.joined(parts)
    summary, by_run = scores.summary(), scores.rmse_by_run()
    measures = summary | {"rmse_margin": margin(by_run)} | rmse_interval(summary["rmse"], by_run)
    measured: Measured = {key: finite(value) for key, value in measures.items()}
    measured |= delay_measures(counts) | {"rmse_by_run": [finite(v) for v in by_run.tolist()]}
    return measured | ({} if scores.curve is None else {"curve": scores.curve.points()})


def finite(value: float | None) -> float | None:
    """JSON has no infinity."""
    return value if value is not None and math.isfinite(value) else None
