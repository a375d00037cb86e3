"""Tunga R, C. Murguia and J. Ruths, "Tuning windowed chi-squared detectors for sensor attacks",
arXiv 1710.02573, 2017."""

import numpy as np

from fdinet.defenses._innovations import InnovationTest
from fdinet.numerics.arrays import Bools, Floats, Ints, total
from fdinet.numerics.quantiles import chi_square_limit
from fdinet.plugins.settings import setting


class ChiSquare(InnovationTest):
    """The windowed chi-square test: leaves out a link while the sum of its last squared
    innovations, each divided by its covariance under the model, is too large to be noise."""

    window: int = setting("The number of steps in the sum.", default=5, ge=1, le=1000)

    def memory(self, shape: tuple[int, ...]) -> tuple[Floats, Ints]:
        return np.zeros((*shape, self.window)), np.zeros((*shape, self.window), np.int64)

    def fails(self, g: Floats, degrees: Ints, memory: tuple[Floats, Ints]) -> Bools:
        scores, counts = memory
        scores[..., :-1], counts[..., :-1] = scores[..., 1:], counts[..., 1:]
        scores[..., -1], counts[..., -1] = g, degrees
        distinct, which = np.unique(counts.sum(axis=-1), return_inverse=True)
        limits = np.array([chi_square_limit(k, self.false_alarms) for k in distinct.tolist()])
        failed: Bools = total(scores) > limits[which].reshape(g.shape)
        return failed
