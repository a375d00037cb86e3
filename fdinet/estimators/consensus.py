import numpy as np

from fdinet.errors import InputError
from fdinet.estimators.base import Estimator, Exchange
from fdinet.models.batch import Batch
from fdinet.models.messages import ESTIMATE, Parts
from fdinet.models.network import Model
from fdinet.numerics.arrays import Floats, times
from fdinet.plugins.settings import setting


class Gains:
    def __init__(self, batch: Batch, weight: float) -> None:
        self.batch, self.weight = batch, np.array(weight)
        self.C = np.asfortranarray(batch.C)
        self.K = np.asfortranarray(batch.model.K[batch.nodes])
        self.K_inverse: Floats | None = None


class Consensus(Estimator):
    """The estimator of Suo et al. (2024): a fixed gain on the node's own reading, and a pull
    towards the estimates of the neighbours that it keeps."""

    consensus: float | None = setting(
        "lambda, above 0 and below 1 / (largest degree). By default 0.1, or 0.9 / (largest "
        "degree) if that is less.",
        default=None,
    )

    sends_reading = False
    predicts_late = False

    def weight(self, model: Model) -> float:
        return _safe_weight(model) if self.consensus is None else self.consensus

    def check(self, model: Model) -> None:
        if not 0 < self.weight(model) < 1 / model.largest_degree:
            raise InputError(
                f"consensus: lambda must be above 0 and below 1/{model.largest_degree}, since "
                f"sensor {model.ids[int(model.degree.argmax())]} has {model.degree.max()} "
                f"neighbours, but it is {self.consensus}. Try {_safe_weight(model):.2g}."
            )

    def prepare(self, batch: Batch) -> Gains:
        return Gains(batch, self.weight(batch.model))

    def update(self, exchange: Exchange, state: Gains) -> Floats:
        x = exchange.estimate
        innovation = exchange.reading - times(state.C, x)
        innovation[np.isnan(innovation)] = 0.0
        # xhat(k+1) = A (xhat - lambda * sum over kept j of (xhat - got_j)) + B u + K (y - C xhat)
        x = state.batch.predict(x - state.weight * exchange.disagreement(), exchange.step)
        x += times(state.K, innovation)
        return x

    def overhear(self, sent: Parts, last: Exchange | None, state: Gains) -> Floats | None:
        """The last step's reading, which is all that the update leaves unexplained."""
        if last is None:
            return None
        if state.K_inverse is None:
            state.K_inverse = np.linalg.pinv(state.K).astype(np.float64)
        unexplained = sent[ESTIMATE] - self.update(last, state)
        return times(state.C, last.estimate) + times(state.K_inverse, unexplained)


def _safe_weight(model: Model) -> float:
    return min(0.1, 0.9 / model.largest_degree)
