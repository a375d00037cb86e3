"""A. Mitra and S. Sundaram, "Byzantine-resilient distributed observers for LTI systems", Automatica
108, 2019."""

import numpy as np

from fdinet.estimators._kalman import KalmanType
from fdinet.estimators._own_filter import OwnFilter
from fdinet.estimators.base import Exchange
from fdinet.models.batch import Batch
from fdinet.models.kalman import observable_subspaces
from fdinet.models.messages import ESTIMATE, Parts
from fdinet.numerics.arrays import Floats, bounded, total
from fdinet.numerics.linalg import apply
from fdinet.plugins.settings import setting


class Observer(OwnFilter):
    """Arrays with a last axis of slots are (B, n, D), for the modal coordinates z = T x."""

    def __init__(self, batch: Batch, most_liars: int | None) -> None:
        super().__init__(batch)
        model = batch.model
        self.T = model.constants["modal_basis"]
        self.T_inverse = np.linalg.inv(self.T).astype(np.float64)
        self.parents = (model.per_link["parents"][batch.links] & batch.real[..., None]).mT
        count = self.parents.sum(axis=-1, keepdims=True)
        self.follows = count[..., 0] > 0
        f, rank = model.constants["liars"].clip(0, most_liars)[:, None], np.arange(batch.shape[1])
        #: Which of the parents' values, in ascending order, are averaged.
        self.middle = (f <= rank) & (rank < count - f)
        self.averaged = np.maximum(self.middle.sum(axis=-1), 1)
        self.unseen = np.eye(batch.states) - observable_subspaces(batch.A, batch.C)
        #: The own filter's prediction, and its estimate after the reading.
        self.alone = self.filtered = batch.guess


class Lfre(KalmanType):
    """Mitra and Sundaram's local-filtering resilient estimator (2019). A node estimates the modes
    that it sees, and those that decay, from its own readings. For each other mode it averages its
    parents' estimates, without the f highest and the f lowest."""

    liars: int | None = setting(
        "f. By default, and at most, the number that the graph can bear for each mode.",
        default=None,
        ge=0,
        le=1e9,
    )

    precomputed = ("parents",)
    default_defense = "none"

    def prepare(self, batch: Batch) -> Observer:
        return Observer(batch, self.liars)

    def send(self, estimate: Floats, reading: Floats, state: Observer) -> Parts:
        state.filtered = bounded(state.corrected(state.alone, reading))
        followed = apply(state.T, estimate - state.filtered) * state.follows
        return {ESTIMATE: state.filtered + apply(state.T_inverse, followed)}

    def correct(self, exchange: Exchange, state: Observer) -> Floats:
        # A lost message has no gap, so the node's own value stands in for it.
        ordered = np.sort(np.where(state.parents, apply(state.T, exchange.gaps).mT, np.inf))
        mean = total(np.where(state.middle, ordered, 0.0)) / state.averaged
        x = exchange.sent[ESTIMATE] - apply(state.T_inverse, mean)
        # What the sensor cannot observe never affects the rest, but left alone it could overflow.
        alone = state.filtered + apply(state.unseen, x - state.filtered)
        state.alone = bounded(state.batch.predict(alone, exchange.step))
        state.advance()
        return x
