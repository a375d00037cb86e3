"""X. He, X. Ren, H. Sandberg and K. H. Johansson, "How to secure distributed filters under sensor
attacks", arXiv 2004.05409, 2020."""

import numpy as np

from fdinet.estimators._kalman import KalmanType
from fdinet.estimators._own_filter import OwnFilter
from fdinet.estimators.base import Exchange
from fdinet.models.batch import Batch
from fdinet.models.messages import ESTIMATE, Parts
from fdinet.numerics.arrays import Floats
from fdinet.numerics.linalg import apply, product
from fdinet.plugins.settings import setting


class Saturated(KalmanType):
    """The saturated filter of He, Ren, Sandberg and Johansson (2020), with a Kalman gain and one
    round of consensus. Each node limits its own innovation, so a false reading moves it only a
    little. It does nothing about false messages."""

    level: float = setting(
        "The largest innovation of an output, in its standard deviations.",
        default=2.0,
        gt=0,
        le=1e50,
    )

    metropolis = True
    default_defense = "none"

    def prepare(self, batch: Batch) -> OwnFilter:
        return OwnFilter(batch)

    def send(self, estimate: Floats, reading: Floats, state: OwnFilter) -> Parts:
        # x + K clip(y - C x, level sqrt(diag(C P C' + R)))
        C = state.batch.C
        S = product(C, state.covariance.P, C.mT) + state.batch.R
        most = self.level * np.sqrt(np.abs(np.diagonal(S, axis1=1, axis2=2)))
        expected = apply(C, estimate)
        return {ESTIMATE: state.corrected(estimate, reading.clip(expected - most, expected + most))}

    def correct(self, exchange: Exchange, state: OwnFilter) -> Floats:
        state.advance()
        return exchange.sent[ESTIMATE] - exchange.disagreement(state.batch.weights)
