"""After Xu, Zhou and Tzoumas (arXiv 2209.12429), with one fixed-share forecaster for each pick."""

import numpy as np

from fdinet.defenses.base import Selector, View
from fdinet.models.batch import Batch
from fdinet.numerics.arrays import Bools, Floats, total
from fdinet.plugins.settings import setting


class Forecasters:
    def __init__(self, batch: Batch, picks: int) -> None:
        self.even: Floats = batch.real / batch.degree[:, None]
        self.weights = [self.even] * picks
        self.waits = batch.uniform("picks", picks, "link").map(lambda u: -np.log(u))


class OnlineGreedy(Selector):
    """Draws q suspects by weights learnt at earlier steps, without using this step's messages."""

    # Herbster and Warmuth's tuning for 6 experts and one switch in 100 steps.
    rate: float = setting("The learning rate, on gains scaled to 1.", default=0.86, gt=0, le=100)
    share: float = setting("The weight spread evenly after each step.", default=0.01, gt=0, le=1)

    def memory(self, batch: Batch) -> Forecasters:
        return Forecasters(batch, self.quota(batch).max())

    def pick(self, view: View, memory: Forecasters) -> Bools:
        largest = view.residuals.max(axis=1, keepdims=True)
        squares = (view.residuals / np.where(largest > 0, largest, 1.0)) ** 2
        slots = np.arange(squares.shape[1])
        picked = np.zeros_like(view.present)
        for turn, weights in enumerate(memory.weights):
            free = view.present & ~picked
            # Of exponential waits at rates w, the shortest is j with probability w_j / sum w.
            speed = np.where(free, weights / memory.waits.at(view.step)[..., turn], -1.0)
            choice = free & (slots == speed.argmax(axis=1)[:, None])

            # Each link's reward is f(S + j) - f(S): what it would have added at this turn.
            f_squared = total(squares * picked)[:, None]
            reward = np.sqrt(f_squared + squares * free) - np.sqrt(f_squared)
            learnt = weights * np.exp(self.rate * reward)
            learnt /= total(learnt)[:, None].copy()
            memory.weights[turn] = (1 - self.share) * learnt + self.share * memory.even
            picked |= choice & (turn < view.suspects)[:, None]
        return picked
