"""L. He, S. P. Karimireddy and M. Jaggi, "Byzantine-robust decentralized learning via
self-centered clipping", 2022."""

import numpy as np

from fdinet.attacks.base import Attack, Traffic, Victims
from fdinet.models.batch import Batch
from fdinet.numerics.arrays import Floats, total
from fdinet.plugins.settings import setting


class Dissensus(Attack):
    """He, Karimireddy and Jaggi's attack (2022): sends what cancels the pull of the receiver's
    honest neighbours, under the weights that its estimator gives them."""

    epsilon: float = setting(
        "1 cancels the pull, and more reverses it.", default=1.0, ge=0, le=1e50
    )

    taps_all = True
    eavesdrops = True

    def prepare(self, batch: Batch) -> Floats:
        assert isinstance(batch, Victims)
        return batch.weights if batch.estimator.metropolis else batch.real.astype(np.float64)

    def forge(self, traffic: Traffic, state: Floats) -> Floats:
        assert traffic.own is not None
        weights, own = state * (traffic.labels > 0), traffic.own[:, None]
        honest, lying = weights * ~traffic.targets, total(weights * traffic.targets)
        # x_i - epsilon (sum over honest j of w_j (x_j - x_i)) / (sum over lying j of w_j)
        pull = total(((traffic.values - own) * honest[..., None]).swapaxes(1, 2))
        push = self.epsilon * pull / np.where(lying > 0, lying, 1.0)[:, None]
        return np.where(traffic.targets[..., None], own - push[:, None], traffic.values)
