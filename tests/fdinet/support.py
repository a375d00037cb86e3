"""Small scenarios, and the maths wired together with no service in between."""

import numpy as np
from hypothesis import settings

from fdinet import Scenario
from fdinet.attacks import ATTACKS
from fdinet.attacks.base import Methods
from fdinet.defenses import DEFENSES
from fdinet.defenses.base import View
from fdinet.estimators import ESTIMATORS
from fdinet.injection.injector import Injector
from fdinet.models.batch import Batch
from fdinet.models.plant import Readings
from fdinet.results.records import Chunk
from fdinet.runtime.judging import BoundDefense
from fdinet.runtime.message_buffer import MessageBuffer
from fdinet.runtime.nodes import Nodes
from fdinet.simulation.precompute import prepared_model

PLANT = {"states": ["a", "b"], "A": [[0.9, 0.1], [-0.2, 0.8]], "Q": 0.5, "x0": [1.0, -2.0]}

repeatable = settings(derandomize=True, database=None, deadline=None, max_examples=80)


def data(count=5, **changes):
    """By default a star with sensor 1 as its hub, whose incoming links come first."""
    sensors = {"count": count, "C": [[1, 0.5]], "R": 0.25, "gain": [0.5, 0.2]}
    return {"plant": PLANT, "sensors": sensors, "network": {"generate": "star"}} | changes


def scenario(count=5, folder=".", **changes):
    return Scenario(data(count, **changes), folder, origin="case.yaml")


def model_of(edges, A, C, R, Q):
    """Sensors n0, n1, ... with these output matrices, (nodes, m, n)."""
    ids = [f"n{node}" for node in range(len(C))]
    plant = {"states": list("abcd"[: len(A)]), "A": A, "Q": Q, "x0": 0}
    sensors = [{"id": name, "C": rows, "R": R} for name, rows in zip(ids, C, strict=True)]
    network = {"edges": [[ids[a], ids[b]] for a, b in edges]}
    return Scenario({"plant": plant, "sensors": sensors, "network": network}).model


def methods(case):
    return Methods(ESTIMATORS.build(case.estimator), DEFENSES.build(case.defense))


def estimator(case, model=None):
    return Nodes(model or prepared_model(case), *methods(case))


def injector(case, model=None):
    attacks = [ATTACKS.build(attack) for attack in case.attacks]
    return Injector(model or prepared_model(case), attacks, methods(case))


class Hub:
    """A defense at a star's hub, once for each seed, shown residuals of the test's choice."""

    def __init__(self, degree, seeds=1, **defense):
        case = scenario(degree + 1, defense=defense)
        batch = Batch(case.model.copies(range(seeds)), np.arange(seeds) * (degree + 1), "defense")
        built = DEFENSES.build(case.defense)
        self._defense, self._quota, self._step = BoundDefense(built, batch), built.quota(batch), 0

    def judge(self, residuals):
        """The verdict at the next step. NaN stands for no message."""
        self._step += 1
        count = len(self._quota)
        residuals = np.asfortranarray(np.tile(np.array(residuals, float), (count, 1)))
        present = ~np.isnan(residuals)
        residuals[~present] = 0
        gaps = residuals[..., None] * [1, 0]
        own, reading = np.zeros((count, 2)), np.zeros((count, 1))
        view = View(self._step, own, reading, -gaps, present, gaps, residuals, self._quota)
        return self._defense.judge(view)

    def picks(self, residuals):
        return set(np.flatnonzero(self.judge(residuals).excluded[0]).tolist())


def play(case, steps, model=None, measurements=None, others=None):
    """Run the hosted nodes. `others` (steps, nodes, n) has the estimates of their neighbours."""
    model = model or prepared_model(case)
    nodes, attacker, buffer = estimator(case, model), injector(case, model), MessageBuffer(model)
    readings = Readings(model, measurements or case.measurements)
    chunk = Chunk.blank(model, 1, steps)
    for row in range(steps):
        step = row + 1
        chunk.estimates[row] = nodes.estimates
        known = nodes.send(readings.at(step))
        if others is not None:
            known = np.concatenate([known, others[row]])
        transit = attacker.tamper(step, known[model.senders], None)
        received = buffer.deliver(step, transit.values, transit.labels)
        chunk.attacked[row, transit.tampering().touched] = True
        decisions = nodes.step(step, readings.at(step), received, chunk.attacked[row])
        chunk.residuals[row] = decisions.residuals
        chunk.excluded[row], chunk.alarm[row] = decisions.excluded, decisions.alarm
    return chunk
