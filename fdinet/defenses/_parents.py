"""What a node makes of its parents: the neighbours from whom it learns a mode that it cannot see.

Once f are left out at either end, their estimates span a range that f liars cannot stretch. A node
that finds itself outside that range has itself gone astray, and must not blame its links.
"""

import numpy as np

from fdinet.defenses._batch_last import INFINITY, ZERO, batch_last, mapped
from fdinet.defenses._statistics import RATES, Interval, Trimming
from fdinet.models.batch import Batch
from fdinet.numerics.arrays import Bools, Floats, bounded, gather


class ParentRange:
    """Modal coordinates are (n, D, B) on links, and (n, 1, B) at nodes."""

    def __init__(self, batch: Batch) -> None:
        constants = batch.model.constants
        self._batch, self._basis = batch, constants["modal_basis"]
        self._lift, self._liars = np.linalg.inv(self._basis), constants["liars"][:, None, None]
        self._basis_magnitudes, self._lift_magnitudes = np.abs(self._basis), np.abs(self._lift)
        parents = gather(batch.model.per_link["all_parents"], batch.links) & batch.real[..., None]
        self._parents = batch_last(parents)
        self.in_use = bool(parents.any())
        self._bounding = self._parents & (self._liars > 0)
        #: Whether some mode has parents enough to hold a node against a liar.
        self.bounds = bool(self._bounding.any())
        self._trusted, self._heard = Trimming(self._liars, ends=2), Trimming(self._liars, ends=2)
        self._means = [np.zeros((batch.states, 1, batch.shape[0])) for _ in RATES]
        self._low = self._high = np.zeros((batch.states, batch.shape[0]))
        self._outside: Bools = np.zeros(self._low.shape, dtype=bool)

    def own_error(self, gaps: Floats, trusted: Bools) -> Interval:
        """(n, 3, B): from 0 to how far the node is outside the range, now and in each mean."""
        z = mapped(self._basis, gaps)
        low, high = _range(self._trusted, z, z, self._parents & trusted)
        outside = np.minimum(np.maximum(ZERO, low), high)
        for mean, rate in zip(self._means, RATES, strict=True):
            mean += rate * (outside - mean)
        errors = np.concatenate([outside, *self._means], axis=1)
        return Interval.from_zero_to(errors).mapped(self._lift, self._lift_magnitudes)

    def set_bounds(self, step: int, received: Floats, present: Bools, slack: Floats) -> None:
        """`slack` is how far an honest node's next prediction may be from each link's."""
        z = mapped(self._basis, bounded(self._batch.predict(received.T, step)).T)
        slack = mapped(self._basis_magnitudes, slack)
        heard = self._bounding & present
        heard &= heard.sum(axis=1, keepdims=True) > 2 * self._liars
        low, high = _range(self._heard, z - slack, z + slack, heard)
        self._low, self._high = low[:, 0], high[:, 0]

    def restrain(self, prediction: Floats) -> Floats:
        """Back into the range, at the second step outside: most links may spike for one."""
        z = mapped(self._basis, prediction)
        outside = z - np.minimum(np.maximum(z, self._low), self._high)
        lasting, self._outside = self._outside, outside != ZERO
        if not np.count_nonzero(lasting):
            return prediction
        return prediction - mapped(self._lift, outside * lasting)


def _range(trimming: Trimming, lower: Floats, upper: Floats, heard: Bools) -> tuple[Floats, Floats]:
    """With fewer than 2f + 1 parents heard, fewer are left out. With none, it is unbounded."""
    return -trimming.largest(-lower, heard, INFINITY), trimming.largest(upper, heard, INFINITY)
