"""How unlikely each message is under the model: what `chi-square` and `cusum` add up."""

from typing import Any

import numpy as np

from fdinet.defenses.base import Defense, Verdict, View
from fdinet.models.batch import Batch
from fdinet.models.filtering import Covariance, Sensors
from fdinet.models.messages import READING
from fdinet.numerics.arrays import Bools, Floats, Ints, bounded, total
from fdinet.numerics.linalg import apply, inverse, product, symmetric
from fdinet.plugins.settings import setting

# This share of an output's variance is added to R, so that a sensor with no noise has an R^-1.
_LEAST_NOISE = 1e-9


class Innovations:
    """P is the covariance of a Kalman filter on the readings of the node and its kept links.

    It grows while links are left out, so a node that has drifted lets its neighbours back in.
    """

    def __init__(self, batch: Batch) -> None:
        C, R = batch.neighbourhood
        R = R + _LEAST_NOISE * np.eye(R.shape[-1]) * (R + product(C, batch.Q, C.mT))
        self._C, self._R = batch.neighbour_C, R[:, 1:]
        self._sensors, self._covariance = Sensors(C, R), Covariance(batch.model, C, R)
        #: (B, D, T): a test of each link's gap, and one of its reading if messages hold any.
        self.shape = (*batch.shape, 1 + (READING in batch.model.layout.shapes))

    def scores(self, view: View) -> tuple[Floats, Ints]:
        """g = r' S^-1 r for each test, and its degrees of freedom. Both are 0 with no message."""
        P = self._covariance.P
        g, degrees = np.zeros(self.shape), np.zeros(self.shape, np.int64)
        # r = x_i - x_j, and S = 2 P
        g[..., 0] = _squared(view.gaps, inverse(2 * P)[:, None])
        degrees[..., 0] = view.present * P.shape[-1]
        if READING in view.message:
            # r = y_j - C_j x_i, and S = C_j P C_j' + R_j, on the outputs that are there
            r = view.message[READING] - apply(self._C, view.own[:, None])
            have = ~np.isnan(r) & self._R.any(axis=-1) & view.present[..., None]
            S = symmetric(product(self._C, P[:, None], self._C.mT)) + self._R
            S = np.where(have[..., :, None] & have[..., None, :], S, np.eye(S.shape[-1]))
            g[..., 1] = _squared(np.where(have, r, 0.0), inverse(S))
            degrees[..., 1] = have.sum(axis=-1)
        return g, degrees

    def advance(self, view: View, kept: Bools) -> None:
        theirs = view.message.get(READING, np.zeros(self._R.shape[:-1]))
        readings = [view.reading[:, None], np.where(kept[..., None], theirs, np.nan)]
        U, _ = self._sensors.information(np.concatenate(readings, axis=1), view.own)
        self._covariance.correct(U)


def _squared(r: Floats, weights: Floats) -> Floats:
    return bounded(total(r * apply(weights, r)))


class InnovationTest(Defense):
    """Leaves out a link, with an alarm, while either of its tests fails."""

    false_alarms: float = setting(
        "The share of honest messages that a test may fail, where its theory holds.",
        default=0.01,
        gt=0,
        lt=1,
    )

    def prepare(self, batch: Batch) -> tuple[Innovations, Any]:
        innovations = Innovations(batch)
        return innovations, self.memory(innovations.shape)

    def decide(self, view: View, state: tuple[Innovations, Any]) -> Verdict:
        innovations, memory = state
        # Forged numbers may overflow, and their scores are then the largest.
        with np.errstate(over="ignore", invalid="ignore"):
            failed = np.asarray(self.fails(*innovations.scores(view), memory).any(axis=-1))
            innovations.advance(view, view.present & ~failed)
        return Verdict(failed, alarm=failed)

    def memory(self, shape: tuple[int, ...]) -> Any:
        """What `fails` keeps between steps, for tests of this shape."""

    def fails(self, g: Floats, degrees: Ints, memory: Any) -> Bools:
        raise NotImplementedError
