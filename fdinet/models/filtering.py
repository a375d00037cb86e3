"""The Kalman filter's two steps for a batch, with readings that may be missing.

Notation: x and P are a prediction and its covariance, M is the covariance after the readings,
and U = C' R^-1 C is the information in one sensor's reading.
"""

from copy import copy
from weakref import WeakKeyDictionary

import numpy as np

from fdinet.errors import InputError
from fdinet.models.memo import Memo
from fdinet.models.network import Model
from fdinet.numerics.arrays import LIMIT, Bools, Floats, bounded, total
from fdinet.numerics.linalg import (
    apply,
    clip_eigenvalues,
    positive_definite,
    product,
    scales_of,
    solve,
    symmetric,
)

# The variance of a mode that nobody sees may grow without end, and a guess may be as vague. Beyond
# this many times the variances of the noises, rounding would swamp the modes that are seen.
_MOST_GROWTH = 1e12
# Up to this many numbers, all sensors' U are formed at once.
_AT_A_TIME = 2**20


def noiseless(model: Model) -> Bools:
    """(nodes,): the sensors whose R has no inverse. Outputs that read nothing do not count."""
    return ~positive_definite(_restricted(model.R, _in_use(model.C, model.R)))


def require_noise(model: Model) -> None:
    if (exact := noiseless(model)).any():
        raise InputError(
            f"it weighs each reading by the inverse of R, and that of sensor "
            f"{model.ids[int(exact.argmax())]} has none. Give every reading some noise."
        )


def _in_use(C: Floats, R: Floats) -> Bools:
    return np.asarray(C.any(axis=-1) | R.any(axis=-1))


def _restricted(R: Floats, rows: Bools) -> Floats:
    """R on these rows and columns, and I elsewhere."""
    return np.where(rows[..., :, None] & rows[..., None, :], R, np.eye(R.shape[-1]))


class Sensors:
    """S sensors for each of B filters: C is (B, S, m, n), and readings are (B, S, m)."""

    def __init__(self, C: Floats, R: Floats) -> None:
        self.C, self._R = np.ascontiguousarray(C), R
        #: (B, S, m): the outputs that are no padding.
        self.in_use = _in_use(C, R)
        #: (B, S, n, m): C' R^-1.
        self.weights = self._weigh(C, R, self.in_use)
        self._have: bytes | None = None

    def information(self, readings: Floats, x: Floats) -> tuple[Floats, Floats]:
        """Over the readings that are there, the sums of U and of C' R^-1 (y - C x)."""
        have = self.in_use & ~np.isnan(readings)
        if (key := have.tobytes()) != self._have:
            self._have = key
            self._adapt(have)
        innovations = np.where(have, readings - apply(self.C, x[:, None]), 0.0)
        return self._U, total(apply(self._present_weights, innovations).swapaxes(1, 2))

    def _adapt(self, have: Bools) -> None:
        some = np.asarray(have.any(axis=-1))
        weights = self.weights * some[..., None, None]
        if (partial := some & (have != self.in_use).any(axis=-1)).any():
            weights[partial] = self._weigh(self.C[partial], self._R[partial], have[partial])
        self._present_weights = weights
        if weights.size * self.C.shape[-1] <= _AT_A_TIME * self.C.shape[-2]:
            self._U = total(product(weights, self.C).transpose(0, 2, 3, 1))
        else:
            self._U = product(weights[:, 0], self.C[:, 0])
            for place in range(1, weights.shape[1]):
                self._U += product(weights[:, place], self.C[:, place])

    @staticmethod
    def _weigh(C: Floats, R: Floats, rows: Bools) -> Floats:
        """C' R^-1 on these rows, and zero on the others."""
        return np.ascontiguousarray(solve(_restricted(R, rows), C * rows[..., None]).mT)


class Covariance:
    """P for each of B filters, which hear of the sensors C (B, S, m, n) and R (B, S, m, m)."""

    def __init__(self, model: Model, C: Floats, R: Floats) -> None:
        self._A, self._A_transposed, self._Q = model.A, model.A.T.copy(), model.Q
        self._identity = np.eye(model.states)
        gains = total(C * C)
        variances = np.diagonal(R, axis1=2, axis2=3) / np.where(gains > 0, gains, np.inf)
        usual = np.maximum(variances.max(axis=(1, 2)), model.Q.max())[:, None]
        # The noises say nothing about the units of a state that none of these sensors reads.
        unread = np.where(C.any(axis=(1, 2)), 0.0, model.guess_covariance.diagonal())
        #: (B, n): the largest variance of each state.
        self._most = np.clip(_MOST_GROWTH * np.maximum(usual, unread), 1 / LIMIT, LIMIT)
        self.P = self._capped(np.tile(model.guess_covariance, (len(C), 1, 1)))
        self._U = np.empty(0)
        self._steps: Memo[tuple[Floats, Floats]] = Memo()

    def correct(self, U: Floats) -> Floats:
        """M, after which P is that of the next step."""
        if U is self._U:
            M, self.P = self._steps.call(self._step, self.P)
        else:
            self.expect(U)
            M, self.P = self._step(self.P)
        return M

    def expect(self, U: Floats) -> None:
        """While `correct` gets this very array, steps are reused, also among copies made later."""
        self._U, self._steps = U, Memo()

    def predict(self, M: Floats) -> None:
        self.P = self._predicted(M)

    def _step(self, P: Floats) -> tuple[Floats, Floats]:
        # M = (P^-1 + U)^-1, in a form that holds for a singular P too.
        M = symmetric(solve(self._identity + product(P, self._U), P))
        if np.count_nonzero(finite := np.isfinite(M)) < M.size:
            M = np.where(finite.all(axis=(1, 2), keepdims=True), M, P)
        return M, self._predicted(M)

    def _predicted(self, M: Floats) -> Floats:
        # P = A M A' + Q
        return self._capped(bounded(symmetric(product(self._A, M, self._A_transposed)) + self._Q))

    def _capped(self, P: Floats) -> Floats:
        variances = P.diagonal(0, 1, 2)
        if np.count_nonzero(outside := (variances < 0.0) | (variances > self._most)):
            rows = outside.any(axis=1)
            most = scales_of(self._most[rows])
            P[rows] = clip_eigenvalues(P[rows] / most, 0.0, 1.0) * most
        return P


# Each batch's estimator and defense start from a copy, so only one of them works out each step.
_CENTRAL: WeakKeyDictionary[Model, tuple[Floats, Covariance]] = WeakKeyDictionary()


class CentralCovariance:
    """P of a filter that gets every reading of the network. It needs no message to know that."""

    def __init__(self, model: Model) -> None:
        if model not in _CENTRAL:
            U = model.constants["information"][None]
            _CENTRAL[model] = U, Covariance(model, U[None], U[None])
            _CENTRAL[model][1].expect(U)
        self._U, first = _CENTRAL[model]
        self._covariance, self._step = copy(first), 1

    def at(self, step: int) -> Floats:
        """(n, n), before this step's readings. A step may be asked for again."""
        if step != self._step:
            self._step = step
            self._covariance.correct(self._U)
        P: Floats = self._covariance.P[0]
        return P


class KalmanFilter:
    """B filters that each take the readings of S sensors."""

    def __init__(self, model: Model, C: Floats, R: Floats) -> None:
        self.sensors = Sensors(C, R)
        self.covariance = Covariance(model, C, R)
        self.M = self.covariance.P

    def correct(self, x: Floats, readings: Floats) -> Floats:
        """x + M sum of C' R^-1 (y - C x). The covariance moves on to the next step."""
        U, pull = self.sensors.information(readings, x)
        self.M = self.covariance.correct(U)
        return x + apply(self.M, pull)
