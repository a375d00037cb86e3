from collections.abc import Sequence

import numpy as np

from fdinet.attacks.base import Attack, Forgery, Traffic
from fdinet.plugins.settings import setting


class Decoy(Attack):
    """Makes the honest links look guilty with one spike, then biases the targets."""

    spike: Sequence[float] = setting(
        "What is added to the receiver's other links at `start`.", per_state=True
    )
    value: Sequence[float] = setting(
        "What is added to the targets from `start` + 1.", per_state=True
    )

    balanced: bool = setting(
        "Spike only as many links as there are targets, which keeps Assumption 2.1.", default=False
    )

    taps_all = True

    def forge(self, traffic: Traffic, state: None) -> Forgery:
        others = ~traffic.targets
        if self.balanced:
            others &= others.cumsum(axis=1) <= traffic.targets.sum(axis=1, keepdims=True)
        first = traffic.age[:, None] == 1
        added = np.where(first[..., None], np.array(self.spike), np.array(self.value))
        return Forgery(traffic.values + added, touched=np.where(first, others, traffic.targets))
