"""A steady-state Kalman predictor on a node's own readings, for the part of the state it can track.

That part is the whole state if every mode that the sensor misses decays, and otherwise the
subspace that the sensor observes. Nothing here depends on the origin or on the states' units.
"""

import numpy as np

from fdinet.models.batch import Batch
from fdinet.models.kalman import distinct, lyapunov, steady_state_gains, trackable_subspaces
from fdinet.models.network import Model
from fdinet.numerics.arrays import Bools, Floats, bounded, times, total
from fdinet.numerics.linalg import inverse, product

# Of the largest variance: what is added to each, so that none is zero and no two are equal.
_RIDGE = 1e-6
# Of one axis's deviation: less than this, passed to another in a step, counts as nothing.
_COUPLING = 0.01


def natural_units(model: Model) -> Floats:
    """(n,): how far the noise moves each state, in one step or else over n of them."""
    variance, P = np.zeros(model.states), np.zeros_like(model.Q)
    for _ in range(model.states):
        P = bounded(model.A @ P @ model.A.T + model.Q)
        if (variance := np.where(variance > 0, variance, P.diagonal())).all():
            break
    variance = np.where(variance > 0, variance, model.guess_covariance.diagonal())
    return np.sqrt(np.where(variance > 0, variance, 1.0))


class OwnFilter:
    """It works in the coordinates z = axes x, in which its steady errors are uncorrelated."""

    def __init__(self, batch: Batch) -> None:
        model = self._model = batch.model
        first, kind = distinct(np.concatenate([batch.C, batch.R], axis=-1))
        designs = [
            _design(model, C, R) for C, R in zip(batch.C[first], batch.R[first], strict=True)
        ]
        self.axes, self.lift, self._K = (
            np.array(part)[kind] for part in zip(*designs, strict=True)
        )
        self._A, self._C = product(self.axes, model.A, self.lift), product(batch.C, self.lift)
        self._Q, self._R = product(self.axes, model.Q, self.axes.mT), batch.R
        self._P = product(self.axes, model.guess_covariance, self.axes.mT)
        self._z = times(self.axes, batch.guess)
        self._have: Bools = np.ones(batch.C.shape[:2], dtype=bool)
        self._gain, self._steady = self._K, False
        F = self._A - product(self._K, self._C)
        #: (B, n): of the error along each axis, from one step to the next.
        self.correlation: Floats = np.minimum(np.sqrt(total(F * F)), 1.0)
        #: (B, n, n): the pairs of axes between which errors pass, and each with itself.
        self.coupled: Bools = np.abs(F) + np.abs(F.mT) + np.eye(model.states) > _COUPLING
        #: (B, n): the states that the filter tracks in full.
        kept = np.diagonal(product(self.lift, self.axes), axis1=1, axis2=2)
        self.tracked: Bools = kept > 1 - 1e-6
        #: (B,): whether the sensor reads the state at all.
        self.informative: Bools = np.asarray(batch.C.any(axis=(1, 2)))
        self.variances = self._deviations = np.empty(0)

    def __deepcopy__(self, memo: object) -> "OwnFilter":
        """No array is changed in place, so a shallow copy is as good."""
        twin = object.__new__(OwnFilter)
        vars(twin).update(vars(self))
        return twin

    def advance(self, step: int, reading: Floats) -> Floats:
        """Take step k's reading. The innovation (B, m), in its stated deviations or NaN."""
        innovation = reading - times(self._C, self._z)
        have = ~np.isnan(innovation)
        if not (self._steady and np.array_equal(have, self._have)):
            self._propagate(have)
        # z(k+1) = A z + B u + K (y - C z)
        z = times(self._A, self._z) + times(self._gain, np.where(have, innovation, 0.0))
        self._z = bounded(z + times(self.axes, self._model.drive(step)))
        return innovation / self._deviations

    def distance(self, x: Floats) -> Floats:
        """(B, n): from the filter's prediction to x, along the axes."""
        return times(self.axes, x) - self._z

    def _propagate(self, have: Bools) -> None:
        K, P = self._K * have[:, None], self._P
        S = product(self._C, P, self._C.mT) + self._R
        variances = np.diagonal(S, axis1=1, axis2=2)
        self._deviations = np.sqrt(np.where(variances > 0, variances, np.inf))
        # After a pause the steady gain is too low, so the first reading gets Kalman's.
        if (back := (have & ~self._have).any(axis=1)).any():
            C, S = self._C * have[..., None], S * (have[..., None] & have[:, None])
            K[back] = product(self._A[back], P[back], C[back].mT, inverse(S[back]))
        self._gain = K
        F = self._A - product(K, self._C)
        self._P = bounded(product(F, P, F.mT) + product(K, self._R, K.mT) + self._Q)
        #: (B, n): of the next prediction's error, along each axis.
        self.variances = np.maximum(np.diagonal(self._P, axis1=1, axis2=2), _RIDGE)
        self._have = have
        self._steady = np.array_equal(P, self._P)


def _design(model: Model, C: Floats, R: Floats) -> tuple[Floats, Floats, Floats]:
    """The axes (n, n), their right inverse, and the gain in z. Unused axes are zero."""
    unit = natural_units(model)
    A, Q, C = model.A * unit / unit[:, None], model.Q / unit / unit[:, None], C * unit
    tracked = trackable_subspaces(A, C[None])[0]
    K = steady_state_gains(A, Q, C[None], R[None])[0]
    F, noise = tracked @ A @ tracked - K @ C, tracked @ Q @ tracked + K @ R @ K.T
    P = lyapunov(F[None], noise[None])[0]
    ridge = _RIDGE * max(np.abs(P).max(), 1.0) * np.diag(np.arange(1.0, len(A) + 1))
    variances, vectors = np.linalg.eigh(P + tracked @ ridge @ tracked)
    used = np.arange(len(A))[::-1] < round(np.trace(tracked))
    deviations = np.sqrt(np.where(used, variances, 1.0))
    axes = (vectors * used / deviations).T
    return axes / unit, unit[:, None] * vectors * used * deviations, axes @ K
