"""R. Olfati-Saber, "Kalman-Consensus Filter: Optimality, stability, and performance", CDC 2009."""

from collections.abc import Mapping
from typing import ClassVar

from fdinet.estimators._kalman import KalmanType, NeighbourhoodFilter
from fdinet.estimators.base import Exchange
from fdinet.models.batch import Batch
from fdinet.numerics.arrays import Floats, norm
from fdinet.numerics.linalg import apply
from fdinet.plugins.settings import setting

# As in the code of Kamal, Farrell and Roy-Chowdhury's comparison (2013).
_EPSILON_TIMES_DEGREE = 0.65


class KalmanConsensus(KalmanType):
    """Olfati-Saber's filter (2009): a Kalman filter on the neighbourhood's readings, and a pull
    towards the neighbours' predictions."""

    epsilon: float | None = setting(
        "The strength of the pull. By default 0.65 / (largest degree).", default=None, ge=0, le=1e6
    )

    message: ClassVar[Mapping[str, str]] = {"reading": "m", "estimate": "n"}

    def prepare(self, batch: Batch) -> NeighbourhoodFilter:
        return NeighbourhoodFilter(batch)

    def correct(self, exchange: Exchange, state: NeighbourhoodFilter) -> Floats:
        epsilon, P = self.epsilon, state.covariance.P
        if epsilon is None:
            epsilon = _EPSILON_TIMES_DEGREE / state.batch.model.largest_degree
        # xhat = x + M sum of C' R^-1 (y - C x) + gamma P sum of (x_j - x)
        gamma = epsilon / (1 + norm(norm(P)))
        pull = gamma[:, None] * apply(P, exchange.disagreement())
        return state.take(exchange.estimate, exchange) - pull
