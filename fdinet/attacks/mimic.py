import numpy as np

from fdinet.attacks.base import Adaptive, Traffic
from fdinet.numerics.arrays import Floats


class Mimic(Adaptive):
    """Sends the receiver's own estimate, moved along `direction` by the median distance of its
    honest messages in that direction. So half of the honest ones look more suspicious."""

    def forge(self, traffic: Traffic, state: None) -> Floats:
        distances = np.broadcast_to(self.spread(traffic)[:, None], traffic.labels.shape)
        return self.pushed(traffic, distances)
