"""A steady-state Kalman predictor on a node's own readings, for the part of the state it can track.

That part is the whole state if every mode that the sensor misses decays, and otherwise the
subspace that the sensor observes. Nothing here depends on the origin or on the states' units.
"""

from copy import copy
from typing import NamedTuple, Self

import numpy as np

from fdinet.models.batch import Batch
from fdinet.models.kalman import distinct, lyapunov, steady_state_gains, trackable_subspaces
from fdinet.models.memo import Memo
from fdinet.models.network import Model
from fdinet.numerics.arrays import Bools, Floats, Ints, bounded, gather, times, total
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
        axes, lift, K = _design(model, batch.C[first], batch.R[first])
        A, C = product(axes, model.A, lift), product(batch.C[first], lift)
        system = _System(A, C, product(axes, model.Q, axes.mT), batch.R[first], K)
        self._errors = _Errors(system, product(axes, model.guess_covariance, axes.mT), first, kind)
        self._kind, self._distinct_axes = kind, axes
        self.axes, self.lift, self._A, self._C = (gather(M, kind) for M in (axes, lift, A, C))
        self._z = times(self.axes, batch.guess)
        F = A - product(K, C)
        #: (B, n): of the error along each axis, from one step to the next.
        self.correlation: Floats = gather(np.minimum(np.sqrt(total(F * F)), 1.0), kind)
        #: (B, n, n): the pairs of axes between which errors pass, and each with itself.
        passed = np.abs(F) + np.abs(F.mT) + np.eye(model.states)
        self.coupled: Bools = gather(passed > _COUPLING, kind)
        #: (B, n): the states that the filter tracks in full.
        self.tracked: Bools = gather(product(lift, axes).diagonal(0, 1, 2) > 1 - 1e-6, kind)
        #: (B,): whether the sensor reads the state at all.
        self.informative: Bools = np.asarray(batch.C.any(axis=(1, 2)))
        #: (B, n): of the next prediction's error, along each axis.
        self.variances: Floats = np.empty(0)

    def __deepcopy__(self, memo: object) -> Self:
        """No array is changed in place, so shallow copies are as good."""
        twin = copy(self)
        twin._errors = copy(self._errors)
        return twin

    def advance(self, step: int, reading: Floats) -> tuple[Floats, Bools]:
        """Take step k's reading. The innovation (B, m) in its stated deviations, and which of its
        outputs are there. The others are 0."""
        innovation = np.subtract(reading, times(self._C, self._z), order="F")
        missing = np.isnan(innovation)
        innovation[missing], have = 0.0, ~missing
        gain, deviations, self.variances = self._errors.advance(have)
        # z(k+1) = A z + B u + K (y - C z)
        z = times(self._A, self._z) + times(gain, innovation)
        if self._model.inputs.size:
            z += times(self.axes, self._model.drive(step))
        self._z = bounded(z)
        return innovation / deviations, have

    def distance(self, x: Floats) -> Floats:
        """(B, n): from the filter's prediction to x, along the axes."""
        return times(self.axes, x) - self._z

    def along_axes(self, covariance: Floats) -> Floats:
        """(B, n): the variances of an error with this covariance (n, n)."""
        axes = self._distinct_axes
        return gather(total(product(axes, covariance) * axes), self._kind)


class _System(NamedTuple):
    """In the coordinates z, with the steady gain K."""

    A: Floats
    C: Floats
    Q: Floats
    R: Floats
    K: Floats


class _Errors:
    """P of the filters' errors. Nodes with equal sensors share one, until they miss unlike outputs.

    `first` is one node for each P, and `row` is each node's P.
    """

    def __init__(self, system: _System, P: Floats, first: Ints, row: Ints) -> None:
        self._system, self._P, self._first, self._row = system, P, first, row
        self._have: Bools = np.ones((len(row), system.C.shape[1]), dtype=bool)
        self._use(system.K)

    def advance(self, have: Bools) -> tuple[Floats, Floats, Floats]:
        """For each node: the gain, the innovation's deviations, and the next error's variances."""
        back = self._adapt(have) if have.tobytes() != self._have.tobytes() else False
        gain, (self._P, deviations, variances) = self._gain, self._steps.call(self._step, self._P)
        if back:
            self._use(self._system.K * have[self._first, None])
        return gain, deviations, variances

    def _adapt(self, have: Bools) -> bool:
        """Whether some outputs are back after a pause."""
        back, self._have = np.asarray((have & ~self._have).any(axis=1)), have
        if len(self._P) < len(have):
            both = np.column_stack([have, back])
            if (both != both[self._first[self._row]]).any():
                self._system = _System(*(M[self._row] for M in self._system))
                self._P = self._P[self._row]
                self._first = self._row = np.arange(len(have))
        have, back = have[self._first], back[self._first]
        K = self._system.K * have[:, None]
        # After a pause the steady gain is too low, so the first reading gets Kalman's.
        if resumed := bool(back.any()):
            A, C, _, R, _ = (M[back] for M in self._system)
            P, have = self._P[back], have[back]
            S = (product(C, P, C.mT) + R) * (have[..., None] & have[:, None])
            K[back] = product(A, P, (C * have[..., None]).mT, inverse(S))
        self._use(K)
        return resumed

    def _use(self, K: Floats) -> None:
        A, C, _, R, _ = self._system
        self._gain: Floats = gather(K, self._row)
        self._F, self._noise = A - product(K, C), product(K, R, K.mT)
        self._steps: Memo[tuple[Floats, Floats, Floats]] = Memo()

    def _step(self, P: Floats) -> tuple[Floats, Floats, Floats]:
        _, C, Q, R, _ = self._system
        # S = C P C' + R, and then P = F P F' + K R K' + Q, where F = A - K C
        S = (product(C, P, C.mT) + R).diagonal(0, 1, 2)
        P = bounded(product(self._F, P, self._F.mT) + self._noise + Q)
        deviations = np.sqrt(np.where(S > 0.0, S, np.inf))
        variances = np.maximum(P.diagonal(0, 1, 2), _RIDGE)
        return P, gather(deviations, self._row), gather(variances, self._row)


def _design(model: Model, C: Floats, R: Floats) -> tuple[Floats, Floats, Floats]:
    """For each sensor: the axes (n, n), their right inverse, and the gain in z.

    Unused axes are zero.
    """
    unit, order = natural_units(model), np.arange(model.states)
    A, Q, C = model.A * unit / unit[:, None], model.Q / unit / unit[:, None], C * unit
    tracked, K = trackable_subspaces(A, C), steady_state_gains(A, Q, C, R)
    P = lyapunov(tracked @ A @ tracked - K @ C, tracked @ Q @ tracked + K @ R @ K.mT)
    size = np.maximum(np.abs(P).max(axis=(1, 2), keepdims=True), 1.0)
    variances, vectors = np.linalg.eigh(
        P + tracked @ (_RIDGE * size * np.diag(order + 1.0)) @ tracked
    )
    used = (order[::-1] < np.trace(tracked, 0, 1, 2).round()[:, None])[:, None]
    deviations = np.sqrt(np.where(used, variances[:, None], 1.0))
    axes = (vectors * used / deviations).mT
    return axes / unit, unit[:, None] * vectors * used * deviations, axes @ K
