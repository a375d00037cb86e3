"""What a node makes of its parents: the neighbours from whom it learns a mode that it cannot see.

Once f are left out at either end, their estimates span a range that f liars cannot stretch. A node
that finds itself outside that range has itself gone astray, and must not blame its links.
"""

import numpy as np

from fdinet.defenses._statistics import RATES, Interval, after_largest
from fdinet.models.batch import Batch
from fdinet.numerics.arrays import Bools, Floats, bounded, gather, times


class ParentRange:
    """Modal coordinates are (B, D, n) on links, and (B, 1, n) at nodes."""

    def __init__(self, batch: Batch) -> None:
        constants = batch.model.constants
        self._batch, self._basis = batch, constants["modal_basis"]
        self._lift, self._liars = np.linalg.inv(self._basis), constants["liars"]
        self._parents = (
            gather(batch.model.per_link["all_parents"], batch.links) & batch.real[..., None]
        )
        self.in_use = bool(self._parents.any())
        self._means = [np.zeros((batch.shape[0], 1, batch.states)) for _ in RATES]
        self._low = self._high = self._means[0][:, 0]
        self._outside: Bools = np.zeros(self._low.shape, dtype=bool)

    def own_error(self, gaps: Floats, trusted: Bools) -> list[Interval]:
        """(B, 1, n) each: from 0 to how far the node is outside the range, now and on average."""
        z = times(self._basis, gaps)
        low, high = self._range(z, z, self._parents & trusted[..., None])
        outside = np.clip(0.0, low, high)
        for mean, rate in zip(self._means, RATES, strict=True):
            mean += rate * (outside - mean)
        halves = (error / 2 for error in (outside, *self._means))
        return [Interval(half, np.abs(half)).mapped(self._lift) for half in halves]

    def set_bounds(self, step: int, received: Floats, present: Bools, slack: Floats) -> None:
        """`slack` is how far an honest node's next prediction may be from each link's."""
        z = times(self._basis, bounded(self._batch.predict(received, step)))
        slack = times(np.abs(self._basis), slack)
        heard = self._parents & present[..., None] & (self._liars > 0)
        heard &= heard.sum(axis=1, keepdims=True) > 2 * self._liars
        low, high = self._range(z - slack, z + slack, heard)
        self._low, self._high = low[:, 0], high[:, 0]

    def restrain(self, prediction: Floats) -> Floats:
        """Back into the range, at the second step outside: most links may spike for one."""
        z = times(self._basis, prediction)
        outside = z - z.clip(self._low, self._high)
        lasting, self._outside = self._outside, outside != 0
        return prediction - times(self._lift, outside * lasting)

    def _range(self, lower: Floats, upper: Floats, heard: Bools) -> tuple[Floats, Floats]:
        """With fewer than 2f + 1 parents heard, fewer are left out. With none, it is unbounded."""
        skipped = np.maximum(
            np.minimum(self._liars, (heard.sum(axis=1, keepdims=True) - 1) // 2), 0
        )
        low = -after_largest(-lower, heard, skipped, np.inf)
        return low, after_largest(upper, heard, skipped, np.inf)
