"""Algorithm 1 of Suo et al. Weights are kept as logarithms, since exp(r) overflows at r = 710."""

import math
from collections.abc import Callable
from typing import Any, Literal

import numpy as np

from fdinet.defenses._objective import squarable
from fdinet.defenses.base import Selector, View
from fdinet.models.batch import Batch
from fdinet.numerics.arrays import Bools, Floats, Ints, first_largest, log_add
from fdinet.plugins.settings import setting

# Finite stand-ins for log(0): a link with no history still beats one that cannot be picked.
_NO_HISTORY = -1e300
_BARRED = np.array(-1e305)


class Memory:
    """Its arrays are (D, B), which lets one flat index name a link of each node.

    For one node they are (D,), so that its pick and f(S) are plain numbers, which cost far less.
    """

    def __init__(self, batch: Batch, quota: Ints, beta: float, sampled: bool) -> None:
        nodes, slots = batch.shape
        self.shape = (slots, nodes) if nodes > 1 else (slots,)
        self.best: Callable[[Floats], Any] = first_largest if nodes > 1 else np.ndarray.argmax
        self.log_W = np.full(self.shape, _NO_HISTORY)
        self.log_rest = np.array(math.log1p(-beta) if beta < 1 else -math.inf)  # log(1 - beta)
        #: The mask of a step at which no message is missing, and what that bars.
        self.real, self.padding = batch.real, _barred(batch.real, self.shape)
        self.padded = batch.padded
        #: For each turn, the nodes that still have a pick.
        self.picking = [(turn < quota).reshape(self.shape[1:]) for turn in range(quota.max())]
        self.gumbel = None
        if sampled:
            # The largest of log w + Gumbel noise is a draw with probability w / sum w.
            draws = batch.uniform("picks", len(self.picking), "link")
            self.gumbel = draws.map(lambda u: -np.log(-np.log(u)))


class Scheduler(Selector):
    """The paper's Algorithm 1: q greedy picks, by gain in f mixed with each link's history."""

    beta: float = setting("The weight of history against this step.", default=0.5, ge=0, le=1)
    selection: Literal["sorted", "sampled"] = setting(
        "Pick the largest weight, or draw in proportion to the weights.", default="sorted"
    )

    def memory(self, batch: Batch) -> Memory:
        return Memory(batch, self.quota(batch), self.beta, self.selection == "sampled")

    def pick(self, view: View, memory: Memory) -> Bools:
        present, k = view.present, view.step
        r = squarable(view.residuals).T.reshape(memory.shape)
        complete = present is memory.real
        barred = memory.padding.copy() if complete else _barred(present, memory.shape)
        unbarred = complete and not memory.padded
        # W_j += exp(-1/k) * exp(r_j), which counts from the next step on
        next_log_W = log_add(memory.log_W, (r if unbarred else r + barred) - 1 / k)
        choices = self._choices(k, r, barred, memory)
        memory.log_W = next_log_W

        flat = np.zeros(r.size, bool)
        # Backwards, because a node that has run out of links names its first slot again.
        for picking in memory.picking[::-1]:
            flat[choices.pop()] = picking
        picked = flat.reshape(present.shape, order="F")
        return picked if unbarred else picked & present

    def _choices(self, k: int, r: Floats, barred: Floats, memory: Memory) -> list[Ints]:
        """For each turn, the flat index of each node's pick."""
        beta, history = self.beta, None
        if k > 1 and beta > 0:
            history = memory.log_W + (math.log(beta) - math.log(k - 1))
        choices: list[Ints] = []
        # At the first turn S is empty, so f(S + j) = r_j and v_j = exp(r_j).
        log_w = f_with = r
        squares, flat_barred = r * r, barred.ravel()
        for turn in range(len(memory.picking)):
            if turn:
                flat_barred[choices[-1]] = _BARRED
                # v_j = w_j * exp(f(S + j) - f(S))
                f = f_with.ravel()[choices[-1]]
                f_with = np.sqrt(f * f + squares)
                log_w = log_w + (f_with - f)
            if history is not None:
                # w_j = beta * W_j / (k - 1) + (1 - beta) * v_j
                log_w = log_add(history, log_w + memory.log_rest)
            score = log_w + barred
            if memory.gumbel is not None:
                score += memory.gumbel.at(k)[..., turn].T.reshape(memory.shape)
            choices.append(memory.best(score))
        return choices


def _barred(present: Bools, shape: tuple[int, ...]) -> Floats:
    """What to add to the scores, so that a link without a message comes last."""
    return np.ascontiguousarray(~present.T * _BARRED).reshape(shape)
