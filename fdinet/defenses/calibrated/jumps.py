"""Convicts the links that jump away. Honest links creep; they do not jump."""

import numpy as np

from fdinet.defenses.calibrated.geometry import Geometry
from fdinet.models.batch import Batch
from fdinet.numerics.arrays import Bools, Floats, times, top

# In limits: what keeps a link out that has jumped.
_SUSPICIOUS = 0.5
# In a node's widest limit: the least jump. Dragging moves the node by less than half of that.
_LEAST_JUMP = 0.7
# Below this lag-one correlation, a gap swings from side to side, as it does with high gains.
_SWINGING = -0.3
# In limits: how far a link may creep, before or after a jump. A long jump allows half its length.
_MOST_CREEP = 2.0


class Jumps:
    """Arrays are (B, D, n), along each node's own axes."""

    def __init__(self, batch: Batch, geometry: Geometry) -> None:
        self._geometry = geometry
        self._real = batch.real[..., None]
        self._own: Floats = np.zeros((batch.shape[0], batch.states))
        self._landing = np.zeros((*batch.shape, batch.states), order="F")
        #: (B, D)
        self.convicted: Bools = np.zeros(batch.shape, dtype=bool, order="F")

    def set_limits(self, limit: Floats, change_limit: Floats, rho: Floats) -> None:
        # For a swinging gap, a jump is a break in its rhythm: gap - mean - rho (last gap - mean).
        swinging = rho < _SWINGING
        self._swing = swinging * (1 - rho) if swinging.any() else None
        usual = np.where(swinging, limit * np.sqrt(1 - rho**2), change_limit)
        least = _LEAST_JUMP * (limit * self._real).max(axis=1, keepdims=True)
        self._limit = limit
        self._clear, self._likely = np.maximum(least, usual), np.maximum(least, usual / 2)

    def detect(
        self,
        own: Floats,
        centred: Floats,
        deviations: list[Floats],
        tolerance: Floats,
        widening: Floats,
    ) -> tuple[Bools, Bools, Bools]:
        """(B, D) each: the links that jump away, that jump back, and that are still far out."""
        from_mean, change = deviations
        if self._swing is not None:
            change = change + self._swing * (from_mean - change)
        # The message itself must have moved, or an attacker could frame a link by dragging us.
        moved, self._own = times(self._geometry.axes, (own - self._own)[:, None]), own
        leap = (np.minimum(np.abs(change), 2 * np.abs(change - moved)) - tolerance) / widening
        size = np.abs(centred)
        far = size > _SUSPICIOUS * self._limit * widening + tolerance
        before = np.abs(centred - change)
        outwards = size > before
        # One that had already crept far away may be the honest one, whatever it does next.
        slack = _MOST_CREEP * self._limit * widening + tolerance
        was_near = before <= np.maximum(slack, size / 2)
        jumps = leap > self._clear
        escaping = outwards & far & (was_near | self.convicted[..., None])

        left = (jumps & escaping).any(axis=-1)
        # More than q cannot all be attacked, so those are left to the other tests.
        left &= (left.sum(axis=1) <= self._geometry.quota)[:, None]
        if (fresh := (left & ~self.convicted).any(axis=1, keepdims=True)).any():
            # Attacks on several links begin together, so a clear jump vouches for likely ones.
            likely = (leap / self._likely * escaping).max(axis=-1)
            room = self._geometry.quota - (left | self.convicted).sum(axis=1)
            left |= top(likely, room, among=fresh & (likely > 1) & ~left)

        self._landing = np.where(
            self.convicted[..., None], self._landing + jumps * (size - before), size
        )
        # If the gap goes on growing, it may be the node that is being dragged away.
        length = self._landing.max(axis=-1, keepdims=True)
        crept = size - self._landing > np.maximum(slack, length / 2)
        away = np.logical_and(far.any(axis=-1), ~crept.any(axis=-1))
        return left, (jumps & ~outwards).any(axis=-1), away
