"""G. Battistelli and L. Chisci, "Kullback-Leibler average, consensus on probability densities, and
distributed state estimation with guaranteed stability", Automatica 50, 2014."""

from collections.abc import Mapping
from typing import ClassVar

import numpy as np

from fdinet.estimators._kalman import KalmanType
from fdinet.estimators.base import Exchange
from fdinet.models.batch import Batch
from fdinet.models.filtering import Covariance, Sensors
from fdinet.models.messages import MATRIX, VECTOR, Parts
from fdinet.numerics.arrays import Floats, bounded, total
from fdinet.numerics.linalg import apply, inverse, regular, solve, symmetric

# Rounding q = Omega x moves the estimate by eps |x| times Omega's condition number. That number is
# held to what leaves the move at a thousandth of a deviation, but is never held below a thousand.
_MARGIN = 1e3


class InformationState:
    def __init__(self, batch: Batch) -> None:
        self.batch = batch
        self.sensor = Sensors(batch.C[:, None], batch.R[:, None])
        self.covariance = Covariance(batch.model, *batch.neighbourhood)
        self.own_weight: Floats = 1 - total(batch.weights)

    def prior(self, x: Floats) -> Floats:
        """P^-1, for the predictions x."""
        P = self.covariance.P
        deviation = np.sqrt(P.max(axis=(1, 2)))
        rounding = np.finfo(x.dtype).eps * np.abs(x).max(axis=1)
        least = _MARGIN * rounding / np.where(deviation > 0, deviation, np.inf)
        return inverse(P, np.minimum(least, 1 / _MARGIN))


class Information(KalmanType):
    """Battistelli and Chisci's consensus on information (2014), with one round: each node adds
    its reading to its prediction, and the neighbours' results are fused by covariance
    intersection with Metropolis weights."""

    message: ClassVar[Mapping[str, str]] = {VECTOR: "n", MATRIX: "nn"}
    metropolis = True

    def prepare(self, batch: Batch) -> InformationState:
        return InformationState(batch)

    def send(self, estimate: Floats, reading: Floats, state: InformationState) -> Parts:
        # Omega = P^-1 + C' R^-1 C, and q = P^-1 x + C' R^-1 y = Omega x + C' R^-1 (y - C x)
        U, pull = state.sensor.information(reading[:, None], estimate)
        omega = regular(state.prior(estimate) + symmetric(U))
        return {VECTOR: apply(omega, estimate) + pull, MATRIX: omega}

    def correct(self, exchange: Exchange, state: InformationState) -> Floats:
        # M = (sum of w_j Omega_j)^-1, and xhat = M sum of w_j q_j, over the node and its neighbours
        weights, own = state.batch.weights, state.own_weight
        omega = own[:, None, None] * exchange.sent[MATRIX]
        q = own[:, None] * exchange.sent[VECTOR]
        for slot, weight in enumerate(weights.T):
            omega += weight[:, None, None] * exchange.received[MATRIX][:, slot]
            q += weight[:, None] * exchange.received[VECTOR][:, slot]
        identity = np.broadcast_to(np.eye(q.shape[1]), omega.shape)
        both = solve(omega, np.concatenate([q[..., None], identity], axis=-1))
        # A forged matrix can be so large that the sum is singular to rounding.
        solved = np.asarray(np.isfinite(both).all(axis=(1, 2), keepdims=True))
        state.covariance.predict(bounded(np.where(solved, both[..., 1:], state.covariance.P)))
        return np.where(solved[..., 0], both[..., 0], exchange.estimate)

    def overhear(self, sent: Parts, last: Exchange | None, state: InformationState) -> Floats:
        """The replica follows the node's prediction, so q - P^-1 x leaves C' R^-1 y."""
        batch = state.batch
        x = batch.guess if last is None else batch.predict(self.correct(last, state), last.step)
        weighted = sent[VECTOR] - apply(state.prior(x), x)
        return apply(np.linalg.pinv(state.sensor.weights[:, 0]).astype(np.float64), weighted)
