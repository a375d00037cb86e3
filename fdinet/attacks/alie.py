"""G. Baruch, M. Baruch and Y. Goldberg, "A little is enough: circumventing defenses for
distributed learning", NeurIPS 2019."""

from statistics import NormalDist
from typing import Literal

import numpy as np

from fdinet.attacks.base import Attack, Traffic
from fdinet.numerics.arrays import Floats, total
from fdinet.plugins.settings import setting


class Alie(Attack):
    """Baruch, Baruch and Goldberg's "a little is enough" (2019): sends, for each state, the mean of
    the receiver's and its honest neighbours' estimates, less `z` of their standard deviations."""

    z: float | Literal["paper"] = setting(
        "How many deviations. `paper` derives it from the numbers of honest and lying neighbours, "
        "which gives 0 or less if only one lies.",
        default=1.5,
    )

    taps_all = True
    eavesdrops = True

    def forge(self, traffic: Traffic, state: None) -> Floats:
        assert traffic.own is not None
        heard = traffic.labels > 0
        points = np.concatenate([traffic.own[:, None], traffic.values], axis=1).swapaxes(1, 2)
        honest = np.insert(heard & ~traffic.targets, 0, True, axis=1)[:, None]
        count = honest.sum(axis=-1)
        mean = total(points * honest) / count
        squares = total(np.square((points - mean[..., None]) * honest))
        deviation = np.sqrt(squares / np.maximum(count - 1, 1))
        if isinstance(self.z, str):
            liars = (heard & traffic.targets).sum(axis=1)
            z = np.array(list(map(_largest_z, count[:, 0].tolist(), liars.tolist())))[:, None]
        else:
            z = np.array(self.z)
        return np.where(traffic.targets[..., None], (mean - z * deviation)[:, None], traffic.values)


def _largest_z(honest: int, liars: int) -> float:
    """Enough honest points must lie beyond the lie to make a majority with the liars."""
    needed = max((honest + liars) // 2 + 1 - liars, 1)
    return NormalDist().inv_cdf(1 - needed / honest) if needed < honest else 0.0
