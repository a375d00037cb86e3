from functools import cache
from itertools import combinations

import numpy as np

from fdinet.defenses._objective import squarable
from fdinet.defenses.base import Selector, View
from fdinet.errors import InputError
from fdinet.models.network import Model
from fdinet.numerics.arrays import Bools, Ints, total

MOST_NEIGHBOURS = 20
_TERMS_AT_A_TIME = 2**21


class Exhaustive(Selector):
    """Leaves out the q-subset with the largest f, found by trying all. Up to degree 20."""

    def check(self, model: Model) -> None:
        if (degree := model.degree.max()) > MOST_NEIGHBOURS:
            raise InputError(
                f"exhaustive tries every subset, so it stops at {MOST_NEIGHBOURS} neighbours, and "
                f"sensor {model.ids[int(model.degree.argmax())]} has {degree}. Use 'largest', "
                "which finds the same set by sorting."
            )

    def pick(self, view: View, memory: None) -> Bools:
        squares = squarable(view.residuals) ** 2
        picked = np.zeros_like(view.present)
        for q in set(view.suspects.tolist()) - {0}:
            subsets = _subsets(squares.shape[1], q)
            nodes = np.flatnonzero(view.suspects == q)
            pieces = min(len(nodes) * subsets.size // _TERMS_AT_A_TIME + 1, len(nodes))
            for rows in np.array_split(nodes, pieces):
                heard = view.present[rows][:, subsets].sum(axis=-1)
                fullest = heard == heard.max(axis=1, keepdims=True)
                f_squared = np.where(fullest, total(squares[rows][:, subsets]), -1.0)
                picked[rows[:, None], subsets[f_squared.argmax(axis=1)]] = True
        return picked & view.present


@cache
def _subsets(slots: int, size: int) -> Ints:
    return np.array(list(combinations(range(slots), size)))
