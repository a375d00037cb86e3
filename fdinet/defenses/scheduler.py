"""Algorithm 1 of Suo et al. Weights are kept as logarithms, since exp(r) overflows at r = 710."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from fdinet.arrays import Bools, Floats, Ints
from fdinet.batch import Batch
from fdinet.defenses.base import Selector, View
from fdinet.objective import tame
from fdinet.randomness import Stream
from fdinet.settings import setting

# Finite stand-ins for log(0): a link with no history still beats one that cannot be picked.
_NO_HISTORY = -1e300
_BARRED = -1e305


@dataclass
class Memory:
    log_W: Floats  # (B, D)
    rows: Ints  # (B,)
    wanted: list[Bools]  # for each turn, the nodes that have a pick left
    gumbel: Stream | None


class Scheduler(Selector):
    """The paper's Algorithm 1: q greedy picks, by gain in f mixed with each link's history."""

    beta: float = setting("The weight of history against this step.", default=0.5, ge=0, le=1)
    selection: Literal["sorted", "sampled"] = setting(
        "Pick the largest weight, or draw in proportion to the weights.", default="sorted"
    )

    def memory(self, batch: Batch) -> Memory:
        quota = self.quota(batch)
        wanted = [turn < quota for turn in range(quota.max())]
        gumbel = None
        if self.selection == "sampled":
            # The largest of log w + Gumbel noise is a draw with probability w / sum w.
            gumbel = batch.uniform("picks", len(wanted), "link").map(lambda u: -np.log(-np.log(u)))
        log_W = np.full(batch.shape, _NO_HISTORY, order="F")
        return Memory(log_W, np.arange(len(quota)), wanted, gumbel)

    def pick(self, view: View, memory: Memory) -> Bools:
        residuals = tame(view.residuals)
        barred = np.where(view.present, 0.0, _BARRED)
        # W_j += exp(-1/k) * exp(r_j), which counts from the next step on
        log_W = np.logaddexp(memory.log_W, residuals + barred - 1 / view.step)

        picked = np.zeros_like(view.present)
        choices = self._choices(view.step, residuals * residuals, barred, memory)
        # Backwards, because a node that has run out of links names its first slot again.
        for choice, wanted in zip(choices[::-1], memory.wanted[::-1], strict=True):
            picked[memory.rows, choice] = wanted
        memory.log_W = log_W
        return picked & view.present

    def _choices(self, k: int, squares: Floats, barred: Floats, memory: Memory) -> list[Ints]:
        history = None
        if k > 1 and self.beta > 0:
            history = memory.log_W + math.log(self.beta) - math.log(k - 1)
        log_rest = math.log1p(-self.beta) if self.beta < 1 else -math.inf
        log_w: Floats | float = 0.0
        f_squared = np.zeros((len(squares), 1))
        choices = []
        for turn in range(len(memory.wanted)):
            # v_j = w_j * exp(f(S + j) - f(S))
            log_w = np.sqrt(f_squared + squares) - np.sqrt(f_squared) + log_w
            if history is not None:
                # w_j = beta * W_j / (k - 1) + (1 - beta) * v_j
                log_w = np.logaddexp(history, log_w + log_rest)
            score = log_w + barred
            if memory.gumbel is not None:
                score += memory.gumbel.at(k)[..., turn]
            choice = score.argmax(axis=1)
            barred[memory.rows, choice] = _BARRED
            f_squared += squares[memory.rows, choice, None]
            choices.append(choice)
        return choices
