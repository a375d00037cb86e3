"""C. Murguia and J. Ruths, "CUSUM and chi-squared attack detection of compromised sensors", IEEE
Conference on Control Applications, 2016."""

import math
from functools import cached_property

import numpy as np

from fdinet.defenses._innovations import InnovationTest
from fdinet.numerics.arrays import Bools, Floats, Ints
from fdinet.numerics.quantiles import crossing
from fdinet.plugins.settings import setting


class Cusum(InnovationTest):
    """The cumulative sum test: adds up how far a link's squared innovations, each divided by its
    covariance under the model, exceed `drift`, and leaves the link out while the sum is high."""

    drift: float = setting(
        "What is taken off the sum at each step, as a multiple of an honest score's mean.",
        default=1.5,
        gt=1,
        le=1e6,
    )
    reset: bool = setting(
        "Whether an alarm sets the sum to zero, as in the paper. Otherwise the sum is capped at "
        "twice the threshold, so that a link stays out while its attack lasts.",
        default=False,
    )

    @cached_property
    def threshold(self) -> float:
        """Lundberg's bound: P(sum > h) <= exp(-t h), where E exp(t (g - drift * degrees)) = 1."""
        t = crossing(lambda t: -math.log1p(-2 * t) < 2 * t * self.drift, 0.0, 0.5)
        return -math.log(self.false_alarms) / t

    def memory(self, shape: tuple[int, ...]) -> Floats:
        return np.zeros(shape)

    def fails(self, g: Floats, degrees: Ints, memory: Floats) -> Bools:
        np.clip(memory + g - self.drift * degrees, 0.0, 2 * self.threshold, out=memory)
        failed = memory > self.threshold
        if self.reset:
            memory[failed] = 0.0
        return failed
