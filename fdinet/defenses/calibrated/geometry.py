"""What a node works out once, from the model of itself and its neighbours."""

import numpy as np

from fdinet.models.batch import Batch
from fdinet.numerics.arrays import Bools, Floats, Ints, norm, total

# A neighbour sees an axis first-hand if its gain there is this many times the node's own.
_BETTER_VIEW = 4.0
_NEGLIGIBLE = 0.05
_LEAK = 0.002


class Geometry:
    """It never changes, so an attacker's copies of the defense can share it."""

    def __init__(self, batch: Batch, quota: Ints) -> None:
        model = batch.model
        own, theirs = model.K[batch.nodes], model.K[batch.neighbours] * batch.real[..., None, None]
        # Sensor noise enters the gaps through the gains: sum over j of K_i R_i K_i' + K_j R_j K_j'.
        own_noise = own @ model.R[batch.nodes] @ own.mT
        their_noise = theirs @ model.R[batch.neighbours] @ theirs.mT
        noise = own_noise * batch.degree[:, None, None] + total(np.moveaxis(their_noise, 1, -1))
        spread = noise
        for _ in range(12):
            spread = noise + model.A @ spread @ model.A.T / (
                2 * max(float(np.linalg.norm(model.A, 2)), 1) ** 2
            )
        # Where all directions are alike, this keeps the states themselves as the axes.
        tilt = (
            1e-6 * np.diag(np.arange(batch.states)) * np.abs(spread).max(axis=(1, 2), keepdims=True)
        )
        axes = np.linalg.eigh(spread + tilt)[1].mT
        stated = np.diagonal(axes @ spread @ axes.mT, axis1=1, axis2=2) / (
            2 * batch.degree[:, None]
        )
        widest = stated.max(axis=1, keepdims=True)
        # Sensors beyond the neighbourhood feed every axis a little, and alone those that it lacks.
        stated = np.where(stated > 1e-9 * widest, np.maximum(stated, _LEAK * widest), widest)
        #: (B, 1, n): what one node's sensor noise adds to a gap, if R is as stated.
        self.stated_variance: Floats = np.where(widest > 0, stated, np.nan)[:, None]

        #: (B, 1, n, n): rows along which honest gaps are about uncorrelated.
        self.axes: Floats = np.asfortranarray(axes[:, None])
        own_view, their_view = norm(axes @ own)[:, None], norm(axes[:, None] @ theirs)
        best_view = their_view.max(axis=(1, 2), keepdims=True)
        #: (B, D, n): the neighbours that the node depends on, along the axes that it cannot see.
        self.first_hand: Bools = np.asfortranarray(
            (their_view > _BETTER_VIEW * own_view) & (their_view > _NEGLIGIBLE * best_view)
        )
        self._best_axis = own_view == own_view.max(axis=-1, keepdims=True)
        noises = np.diagonal(axes[:, None] @ their_noise @ axes[:, None].mT, axis1=-2, axis2=-1)
        own_noises = np.diagonal(axes @ own_noise @ axes.mT, axis1=-2, axis2=-1)[:, None]
        seen = (own_noises * self._best_axis).max(axis=-1, keepdims=True)
        self._likeness = self.first_hand * np.minimum(
            noises / np.where(seen > 0, seen, np.inf), 1e12
        )
        self.has_blind_axes = bool(self.first_hand.any())

        self.quota = np.minimum(quota, batch.degree - 1)
        self._from_the_top = batch.shape[1] - 1 - self.quota
        self._ranks = sorted({*self.quota.tolist(), *self._from_the_top.tolist()})
        self._rows = np.arange(len(quota))

    def __deepcopy__(self, memo: object) -> "Geometry":
        return self

    def honest_range(self, values: Floats) -> tuple[Floats, Floats]:
        """The (q + 1)-th lowest and highest of the links' values, which are (..., B, D, n).

        q attacked links cannot move either of them beyond the honest values.
        """
        ranked = np.partition(values, self._ranks, axis=-2)
        low, high = (ranked[..., self._rows, rank, :] for rank in (self.quota, self._from_the_top))
        return low[..., None, :], high[..., None, :]

    def usual_variance(self, variances: Floats) -> Floats:
        """(B, D, n): what each link's variance should be near, judging by its peers'."""
        peers = self.honest_size(variances)
        if not self.has_blind_axes:
            return peers
        # A first-hand link may have no peer on its axis. The model scales the node's best one.
        seen = np.where(self._best_axis & (peers < np.inf), peers, 0.0).max(axis=-1, keepdims=True)
        usual: Floats = np.maximum(peers, self._likeness * seen)
        return usual

    def honest_size(self, sizes: Floats) -> Floats:
        """The (q + 1)-th largest of values that are 0 or more."""
        return self.honest_range(sizes)[1]
