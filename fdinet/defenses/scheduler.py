"""Algorithm 1 of Suo et al. Weights are kept as logarithms, since exp(r) overflows at r = 710."""

import math
from typing import Literal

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

    def __init__(self, batch: Batch, quota: Ints, sampled: bool) -> None:
        nodes, slots = batch.shape
        self.shape = (slots, nodes) if nodes > 1 else (slots,)
        self.log_W = np.full(self.shape, _NO_HISTORY)
        self.all_links = None if batch.padded else batch.real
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
        return Memory(batch, self.quota(batch), self.selection == "sampled")

    def pick(self, view: View, memory: Memory) -> Bools:
        r, all_present = squarable(view.residuals).T, view.present is memory.all_links
        barred = np.zeros(r.size) if all_present else (~view.present.T * _BARRED).ravel()
        r, barred = r.reshape(memory.shape), barred.reshape(memory.shape)
        # W_j += exp(-1/k) * exp(r_j), which counts from the next step on
        next_log_W = log_add(memory.log_W, r + barred - 1 / view.step)
        choices = self._choices(view.step, r, barred, memory)
        memory.log_W = next_log_W

        flat = np.zeros(r.size, bool)
        # Backwards, because a node that has run out of links names its first slot again.
        for turn in range(len(choices) - 1, -1, -1):
            flat[choices[turn]] = memory.picking[turn]
        picked = flat.reshape(view.present.shape, order="F")
        return picked if all_present else picked & view.present

    def _choices(self, k: int, r: Floats, barred: Floats, memory: Memory) -> list[Ints]:
        """For each turn, the flat index of each node's pick."""
        history = None
        if k > 1 and self.beta > 0:
            history = memory.log_W + (math.log(self.beta) - math.log(k - 1))
        log_rest = np.array(math.log1p(-self.beta) if self.beta < 1 else -math.inf)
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
                log_w = log_add(history, log_w + log_rest)
            score = log_w + barred
            if memory.gumbel is not None:
                score += memory.gumbel.at(k)[..., turn].T.reshape(memory.shape)
            choices.append(first_largest(score))
        return choices
