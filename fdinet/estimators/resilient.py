"""Covariance intersection of the neighbours' predictions, then a Kalman step on their readings.

This is the hybrid form of G. Battistelli, L. Chisci, G. Mugnai, A. Farina and A. Graziano,
"Consensus-based linear and nonlinear filtering", IEEE Transactions on Automatic Control 60, 2015,
with one exchange and each reading at its full weight.
"""

from collections.abc import Mapping
from typing import ClassVar

import numpy as np

from fdinet.estimators._kalman import KalmanType, NeighbourhoodFilter
from fdinet.estimators.base import Exchange
from fdinet.models.batch import Batch
from fdinet.models.filtering import CentralCovariance
from fdinet.models.messages import COVARIANCE, ESTIMATE, READING, Parts
from fdinet.numerics.arrays import Bools, Floats, Ints, gather, total
from fdinet.numerics.linalg import apply, inverse, invertible, positive_definite

# A lie in an estimate adds up from step to step, so an estimate that the node can do without gets
# only this share of its weight. With no attack, that costs about 1 % of accuracy.
_OPTIONAL = 0.25


class ResilientState(NeighbourhoodFilter):
    def __init__(self, batch: Batch) -> None:
        super().__init__(batch)
        self.central = CentralCovariance(batch.model)
        parent = gather(batch.model.per_link["all_parents"], batch.links).any(axis=-1)
        self.weights: Floats = batch.weights * np.where(parent, 1.0, _OPTIONAL)
        self.own_weight: Floats = 1 - total(self.weights)
        nodes = np.column_stack([batch.nodes, batch.neighbours])
        self._senders = np.unique(nodes, return_inverse=True)[1].reshape(nodes.shape)
        self._slots = np.arange(nodes.size)

    def distinct(self, own: Floats, claimed: Floats, kept: Bools) -> tuple[Floats, Ints]:
        """The covariances without repeats, and (B, 1 + D) which is the node's and each link's.

        A sender's links all carry the same one, unless it is forged or late on some of them.
        """
        matrices = np.concatenate([own[:, None], claimed], axis=1).reshape(-1, *own.shape[1:])
        senders, slots = self._senders.copy(), self._slots
        np.copyto(senders[:, 1:], self._senders[:, :1], where=~kept)
        one_slot = np.empty_like(slots)
        one_slot[senders.ravel()] = slots
        like = one_slot.take(senders.ravel())
        unlike = (matrices != matrices.take(like, axis=0)).ravel().nonzero()[0] // own[0].size
        like[unlike] = unlike
        needed = like == slots
        return matrices.compress(needed, axis=0), (needed.cumsum() - 1)[like].reshape(senders.shape)


class Resilient(KalmanType):
    """Fuses the neighbours' predictions by covariance intersection, and then takes their readings
    as a Kalman filter does. Its default defense, `bad-data`, bounds what liars can do to it."""

    message: ClassVar[Mapping[str, str]] = {READING: "m", ESTIMATE: "n", COVARIANCE: "nn"}
    metropolis = True
    precomputed = ("information", "all_parents")
    default_defense = "bad-data"

    def prepare(self, batch: Batch) -> ResilientState:
        return ResilientState(batch)

    def send(self, estimate: Floats, reading: Floats, state: ResilientState) -> Parts:
        return {READING: reading, ESTIMATE: estimate, COVARIANCE: invertible(state.covariance.P)}

    def correct(self, exchange: Exchange, state: ResilientState) -> Floats:
        own, claimed = exchange.sent[COVARIANCE], exchange.received[COVARIANCE]
        covariances, which = state.distinct(own, claimed, exchange.kept)
        # Nobody knows more than a filter that hears every sensor. Half of that allows for rounding.
        credible = positive_definite(covariances - state.central.at(exchange.step) / 2)
        inverses = gather(inverse(covariances), np.where(credible[which], which, which[:, :1]))
        information = inverses[:, 1:] * state.weights[..., None, None]
        # P = (sum of w_j P_j^-1)^-1, and x = x_i + P sum of w_j P_j^-1 (x_j - x_i)
        fused = state.own_weight[:, None, None] * inverses[:, 0]
        P = inverse(fused + total(information.transpose(0, 2, 3, 1)))
        x = exchange.estimate - apply(P, total(apply(information, exchange.gaps).swapaxes(1, 2)))
        state.covariance.P = P
        return state.take(x, exchange)
