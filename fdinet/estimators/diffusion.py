"""F. Cattivelli and A. Sayed, "Diffusion strategies for distributed Kalman filtering and
smoothing", IEEE Transactions on Automatic Control 55, 2010."""

from collections.abc import Mapping
from typing import ClassVar

from fdinet.estimators._kalman import KalmanType, NeighbourhoodFilter
from fdinet.estimators.base import Exchange
from fdinet.models.batch import Batch
from fdinet.numerics.arrays import Floats


class Diffusion(KalmanType):
    """Cattivelli and Sayed's filter (2010): a Kalman filter on the neighbourhood's readings, whose
    results the neighbours average with Metropolis weights. The paper averages in a second
    exchange. Here that waits for the next step's message, so the recorded estimates are those
    before the average."""

    message: ClassVar[Mapping[str, str]] = {"reading": "m", "estimate": "n"}
    metropolis = True

    def prepare(self, batch: Batch) -> NeighbourhoodFilter:
        return NeighbourhoodFilter(batch)

    def correct(self, exchange: Exchange, state: NeighbourhoodFilter) -> Floats:
        # x = sum of w_j x_j, and psi = x + M sum of C' R^-1 (y - C x)
        x = exchange.estimate - exchange.disagreement(state.batch.weights)
        return state.take(x, exchange)
