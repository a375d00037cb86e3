"""L. He, S. P. Karimireddy and M. Jaggi, "Byzantine-robust decentralized learning via self-centered
clipping", 2022, later called ClippedGossip."""

import numpy as np

from fdinet.defenses._moving import moved
from fdinet.defenses.base import Defense, Verdict, View
from fdinet.models.batch import Batch
from fdinet.numerics.arrays import Floats, top, total
from fdinet.plugins.settings import setting


class Clipping(Defense):
    """Self-centred clipping: shortens each gap that is longer than a radius to that length."""

    radius: float | None = setting(
        "In the states' units. By default it adapts at each step to the gaps of all but the q "
        "farthest neighbours.",
        default=None,
        gt=0,
    )

    def prepare(self, batch: Batch) -> Floats:
        return batch.weights

    def decide(self, view: View, state: Floats) -> Verdict:
        radius = _adaptive(view, state) if self.radius is None else self.radius
        outside = view.residuals > radius
        share = np.divide(radius, view.residuals, out=np.ones(outside.shape), where=outside)
        return moved(view, view.gaps * share[..., None])


def _adaptive(view: View, weights: Floats) -> Floats:
    # radius^2 = (sum of w |gap|^2 over the near neighbours) / (sum of w over the far ones)
    far = top(view.residuals, view.suspects, among=view.present)
    near, doubted = total(weights * ~far * view.residuals**2), total(weights * far)
    squares = np.divide(near, doubted, out=np.full(len(near), np.inf), where=doubted > 0)
    radius: Floats = np.sqrt(squares)[:, None]
    return radius
