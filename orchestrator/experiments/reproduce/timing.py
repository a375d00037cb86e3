"""CPU time of the project's own numpy code at the centre of a star."""

import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from itertools import count
from typing import TypeVar

import numpy as np

from fdinet.defenses.base import Defense, Selector, View
from fdinet.estimators.consensus import Consensus
from fdinet.models.batch import Batch
from fdinet.models.network import Model
from fdinet.numerics.arrays import Floats, gather
from fdinet.runtime.judging import BoundDefense
from fdinet.runtime.message_buffer import Received
from fdinet.runtime.nodes import Nodes
from orchestrator.experiments.reproduce.parameters import Effort

#: One node, as in a real process, pays mostly for numpy's calls; many at once, for arithmetic.
BATCHES = {"batch of one": 1, "batched": 64}

Key = TypeVar("Key")


@dataclass(frozen=True)
class Task:
    at_step: Callable[[int], object]
    nodes: int


class Centres:
    """Copies of a star's first node, with made-up messages: the cost does not depend on them."""

    def __init__(self, star: Model, copies: int) -> None:
        self._nodes = np.arange(copies)
        self._model = model = star.copies(range(copies)).part(self._nodes * star.hosted)
        noise = np.random.default_rng(0).normal(size=(model.links, model.states))
        values = np.asfortranarray(model.x0 + noise)
        self._received = Received(values, values)
        self._own = np.asfortranarray(np.tile(model.x0, (copies, 1)))
        self._readings = np.asfortranarray(model.C[:copies] @ model.x0)

    def step(self, defense: Defense) -> Task:
        """The estimator's whole update."""
        nodes = Nodes(self._model, Consensus(), defense)

        def at_step(step: int) -> object:
            nodes.send(self._readings)
            return nodes.step(step, self._readings, self._received)

        return Task(at_step, len(self._nodes))

    def decision(self, defense: Defense) -> Task:
        """The defense alone, given the residuals."""
        state = defense.prepare(self._batch())
        return self._viewing(defense, lambda view: defense.decide(view, state))

    def selection(self, defense: Selector) -> Task:
        """Picking the suspects, without testing them."""
        memory = defense.memory(self._batch())
        return self._viewing(defense, lambda view: defense.pick(view, memory))

    def _batch(self) -> Batch:
        return Batch(self._model, self._nodes, "defense")

    def _viewing(self, defense: Defense, work: Callable[[View], object]) -> Task:
        batch = self._batch()
        received = gather(self._received.values, batch.links)
        view = BoundDefense(defense, batch).view(
            1, self._readings, (self._own, self._own), (received, received), None
        )

        def at_step(step: int) -> object:
            view.step = step
            return work(view)

        return Task(at_step, len(self._nodes))


def microseconds(tasks: Mapping[Key, Task], effort: Effort) -> dict[Key, Floats]:
    """CPU time for one node and step, in each round. Tasks take turns, so drift hits all alike."""
    times = {key: np.empty(effort.timing_rounds) for key in tasks}
    steps = {key: count(2) for key in tasks}
    for task in tasks.values():
        task.at_step(1)
    for turn in range(effort.timing_rounds):
        for key, task in tasks.items():
            calls, spent, began = 0, 0.0, time.thread_time()
            while spent <= effort.timing_seconds:
                # Reading the clock costs as much as the cheapest task, so read it seldom.
                for _ in range(burst := calls // 2 + 1):
                    task.at_step(next(steps[key]))
                calls, spent = calls + burst, time.thread_time() - began
            times[key][turn] = 1e6 * spent / (calls * task.nodes)
    return times
