from collections.abc import Sequence

import numpy as np

from fdinet.attacks.base import Attack, Traffic
from fdinet.numerics.arrays import Floats
from fdinet.plugins.settings import setting


class Bias(Attack):
    """Adds a constant."""

    value: Sequence[float] = setting("What is added.", per_state=True)

    def forge(self, traffic: Traffic, state: None) -> Floats:
        return traffic.values + np.array(self.value, np.float64)
