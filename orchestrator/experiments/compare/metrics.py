"""The measures of one cell. This is what a worker runs."""

import math
from typing import Any

import numpy as np

from fdinet.attacks import ATTACKS
from fdinet.injection.targets import resolve_targets, under_attack
from fdinet.results.metrics import Scores
from fdinet.results.records import Chunk
from fdinet.scenario import Scenario
from fdinet.simulation.engine import seed_groups, simulate_chunks

Measured = dict[str, Any]

_IDLE, _CAUGHT = 0, -1


class Delays:
    """An episode is an unbroken spell of one link as a target, from its first altered message.

    Going by targets keeps a decoy's spike on the other links from passing for a quick catch.
    """

    def __init__(self, scenario: Scenario, seeds: range) -> None:
        model = scenario.model.copies(seeds)
        self._aims = resolve_targets([ATTACKS.build(attack) for attack in scenario.attacks], model)
        self._since = np.full(model.links, _IDLE)
        self.episodes = self.caught = self.steps = 0

    def add(self, chunk: Chunk) -> None:
        altered = chunk.attacked & ~np.isnan(chunk.residuals)
        for row, step in enumerate(chunk.steps.tolist() if self._aims else ()):
            aimed = under_attack(self._aims, step, len(self._since))
            self._since[~aimed] = _IDLE
            begun = aimed & altered[row] & (self._since == _IDLE)
            self._since[begun] = step
            caught = chunk.excluded[row] & (self._since > _IDLE)
            self.episodes += int(np.count_nonzero(begun))
            self.caught += int(np.count_nonzero(caught))
            self.steps += int((step - self._since[caught]).sum())
            self._since[caught] = _CAUGHT


def measure(scenario: Scenario, runs: int) -> Measured:
    parts, episodes, caught, waited = [], 0, 0, 0
    for seeds in seed_groups(scenario, runs):
        scores = Scores(scenario.model, scenario.spec.warmup, len(seeds))
        delays = Delays(scenario, seeds)
        for chunk in simulate_chunks(scenario, seeds):
            scores.add(chunk)
            delays.add(chunk)
        parts.append(scores)
        episodes += delays.episodes
        caught += delays.caught
        waited += delays.steps
    scores = Scores.joined(parts)
    summary = scores.summary()
    shares = ("excluded_honest", "admitted_attacked", "false_alarms", "missed_alarms")
    return {
        "rmse": finite(summary["rmse"]),
        **{key: summary[key] for key in shares},
        "delay": waited / caught if caught else None,
        "never_excluded": (episodes - caught) / episodes if episodes else None,
        "episodes": episodes,
        "admitted_size": finite(summary["admitted_size"]),
        "rmse_by_run": [finite(rmse) for rmse in scores.rmse_by_run().tolist()],
    }


def finite(value: float | None) -> float | None:
    """JSON has no infinity."""
    return value if value is not None and math.isfinite(value) else None
