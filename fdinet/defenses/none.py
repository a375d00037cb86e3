import numpy as np

from fdinet.defenses.base import Defense, View
from fdinet.numerics.arrays import Bools


class NoDefense(Defense):
    """Leaves out nothing, which shows what an attack does."""

    def decide(self, view: View, state: None) -> Bools:
        return np.zeros_like(view.present)
