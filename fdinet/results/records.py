"""What happened at a run of steps, as dense arrays: where decisions meet the truth."""

from dataclasses import dataclass

import numpy as np

from fdinet.models.network import Model
from fdinet.numerics.arrays import Bools, Floats, Ints

# About this many links times steps are held in memory at a time.
_CHUNK_CELLS = 1_000_000


@dataclass
class Chunk:
    """T consecutive steps of N nodes and L links."""

    first: int
    reported: Bools  # (T, N): false where a node's service was down
    estimates: Floats  # (T, N, n)
    readings: Floats  # (T, N, m)
    filtered: Floats  # (T, N, n), or (T, N, 0) if the estimator has no such estimate
    messages: Floats  # (T, N, the layout's recorded columns)
    residuals: Floats  # (T, L): NaN where no message counted
    attacked: Bools  # (T, L)
    excluded: Bools  # (T, L)
    alarm: Bools  # (T, L)
    truth: Floats  # (T, runs, n): NaN where unknown

    @classmethod
    def blank(cls, model: Model, first: int, count: int, runs: int = 1) -> "Chunk":
        nodes, links = (count, model.hosted), (count, model.links)
        return cls(
            first=first,
            reported=np.zeros(nodes, dtype=bool),
            estimates=np.full((*nodes, model.states), np.nan),
            readings=np.full((*nodes, model.outputs), np.nan),
            filtered=np.full((*nodes, model.states * model.layout.filtered), np.nan),
            messages=np.full((*nodes, len(model.layout.recorded_columns)), np.nan),
            residuals=np.full(links, np.nan),
            attacked=np.zeros(links, dtype=bool),
            excluded=np.zeros(links, dtype=bool),
            alarm=np.zeros(links, dtype=bool),
            truth=np.full((count, runs, model.states), np.nan),
        )

    def run(self, number: int) -> "Chunk":
        """One of the runs that lie side by side in this chunk."""
        runs = self.truth.shape[1]
        parts = {}
        for name, array in vars(self).items():
            if name != "first":
                width = array.shape[1] // runs
                parts[name] = array[:, number * width : (number + 1) * width]
        return Chunk(self.first, **parts)

    @property
    def steps(self) -> Ints:
        return np.arange(self.first, self.last + 1)

    @property
    def last(self) -> int:
        return self.first + len(self.reported) - 1


def chunk_length(model: Model) -> int:
    return max(_CHUNK_CELLS // (model.links + model.hosted * model.states), 1)


class AttackLabels:
    """A link counts as attacked if this step's message, or the older one in use, was touched."""

    def __init__(self, model: Model) -> None:
        self._recent = np.zeros((model.max_age + 1, model.links), dtype=bool)

    def attacked(self, step: int, touched: Bools, age: Ints | None) -> Bools:
        self._recent[step % len(self._recent)] = touched
        if age is None:
            return touched
        in_use: Bools = self._recent[(step - age) % len(self._recent), np.arange(len(age))]
        return touched | in_use
