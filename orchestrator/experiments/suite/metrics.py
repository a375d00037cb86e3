"""The measures of one cell of the suite. This is what a worker runs."""

import math
import time

import numpy as np

from fdinet.models.network import Model
from fdinet.results.metrics import Scores, squared_errors
from fdinet.results.records import Chunk
from fdinet.scenario import Scenario
from fdinet.simulation.engine import seed_groups, simulate_chunks
from fdinet.simulation.measures import Measured, finite

_SHARES = ("false_alarms", "missed_alarms", "excluded_honest", "admitted_attacked", "admitted_size")


class FalseSensors:
    """Over the steps with a false reading: the other nodes' errors, and the misled ones' alarms."""

    def __init__(self, model: Model) -> None:
        self._model = model
        self.squares, self.others, self.alarms, self.misled = 0.0, 0, 0, 0

    def add(self, chunk: Chunk) -> None:
        if not (rows := chunk.falsified.any(axis=1)).any():
            return
        errors = squared_errors(chunk.estimates[rows], chunk.truth[rows])
        misled = chunk.falsified[rows].reshape(errors.shape)
        step, run, link = np.nonzero(chunk.alarm[rows].reshape(*errors.shape[:2], -1))
        alarmed = np.zeros_like(misled)
        alarmed[step, run, self._model.receivers[link]] = True
        self.squares += float(errors[~misled].sum())
        self.others += int(np.count_nonzero(~misled))
        self.alarms += int(np.count_nonzero(alarmed & misled))
        self.misled += int(np.count_nonzero(misled))


def measure(scenario: Scenario, runs: int) -> Measured:
    began, parts, sensors = time.process_time(), [], FalseSensors(scenario.model)
    for seeds in seed_groups(scenario, runs):
        parts.append(Scores(scenario.model, scenario.spec.warmup, len(seeds)))
        for chunk in simulate_chunks(scenario, seeds):
            parts[-1].add(chunk)
            sensors.add(chunk)
    summary = Scores.joined(parts).summary()
    others = math.sqrt(sensors.squares / sensors.others) if sensors.others else None
    return {
        **{key: finite(summary[key]) for key in ("rmse", *_SHARES)},
        "rmse_others": finite(others),
        "own_alarms": sensors.alarms / sensors.misled if sensors.misled else None,
        "cpu_seconds": time.process_time() - began,
    }
