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
from fdinet.numerics.arrays import Floats, gather, total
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
        # Nobody knows more than a filter that hears every sensor. Half of that allows for rounding.
        credible = positive_definite(claimed - state.central.at(exchange.step) / 2)
        information = inverse(np.where(credible[..., None, None], claimed, own[:, None]))
        information *= state.weights[..., None, None]
        # P = (sum of w_j P_j^-1)^-1, and x = x_i + P sum of w_j P_j^-1 (x_j - x_i)
        fused = state.own_weight[:, None, None] * inverse(own)
        P = inverse(fused + total(np.moveaxis(information, 1, -1)))
        x = exchange.estimate - apply(P, total(apply(information, exchange.gaps).swapaxes(1, 2)))
        state.covariance.P = P
        return state.take(x, exchange)
