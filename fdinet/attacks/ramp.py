from collections.abc import Sequence

import numpy as np

from fdinet.attacks.base import Attack, Traffic
from fdinet.numerics.arrays import Floats
from fdinet.plugins.settings import setting


class Ramp(Attack):
    """Adds the slope at its first step, twice the slope at the next, and so on."""

    slope: Sequence[float] = setting("The growth at each step.", per_state=True)

    def forge(self, traffic: Traffic, state: None) -> Floats:
        return traffic.values + np.array(self.slope, np.float64) * traffic.age[:, None, None]
