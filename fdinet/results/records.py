"""What happened at a run of steps, as dense arrays: where decisions meet the truth."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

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
    falsified: Bools  # (T, N): the reading was false
    compromised: Bools  # (T, N)
    residuals: Floats  # (T, L): NaN where no message counted
    attacked: Bools  # (T, L)
    targeted: Bools  # (T, L): attacked, or a target whose message was left alone
    excluded: Bools  # (T, L)
    alarm: Bools  # (T, L)
    injected: Floats  # (T, L): the length of what attacks added to the estimate
    weights: NDArray[np.float32]  # (T, L): the share of the gap that the defense let through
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
            falsified=np.zeros(nodes, dtype=bool),
            compromised=np.zeros(nodes, dtype=bool),
            residuals=np.full(links, np.nan),
            attacked=np.zeros(links, dtype=bool),
            targeted=np.zeros(links, dtype=bool),
            excluded=np.zeros(links, dtype=bool),
            alarm=np.zeros(links, dtype=bool),
            injected=np.zeros(links),
            weights=np.zeros(links, np.float32),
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
    """Moves the attacker's marks from the step of a message to the steps at which it is in use."""

    def __init__(self, model: Model) -> None:
        recent = (model.max_age + model.channel.most_delay + 1, model.links)
        self._touched, self._sizes = np.zeros(recent, dtype=bool), np.zeros(recent)
        self._channel = bool(model.channel)

    def shift(self, chunk: Chunk, row: int, waited: Ints | None) -> None:
        """`waited` is how long ago each link's message in use passed the attacker."""
        step, length = chunk.first + row, len(self._touched)
        self._touched[step % length] = chunk.attacked[row]
        self._sizes[step % length] = chunk.injected[row]
        if waited is None:
            return
        in_use = ((step - waited) % length, np.arange(len(waited)))
        if self._channel:
            chunk.attacked[row], chunk.injected[row] = self._touched[in_use], self._sizes[in_use]
        else:
            # An old message is then in use only because the attacker has held the new one back.
            chunk.injected[row] = np.where(
                chunk.attacked[row], chunk.injected[row], self._sizes[in_use]
            )
            chunk.attacked[row] |= self._touched[in_use]
        chunk.targeted[row] |= chunk.attacked[row]
