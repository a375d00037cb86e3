"""The paper's set function, f(S) = sqrt(sum over j in S of r_j^2)."""

import numpy as np

from fdinet.numerics.arrays import Bools, Floats, within

_LARGEST_TO_SQUARE = 1e150


def objective(residuals: Floats, chosen: Bools) -> Floats:
    """f of the chosen residuals along the last axis."""
    value: Floats = np.hypot.reduce(np.where(chosen, residuals, 0.0), axis=-1)
    return value


def squarable(residuals: Floats) -> Floats:
    """The residuals, with any too large to square moved to a log scale that keeps their order."""
    if within(residuals, _LARGEST_TO_SQUARE):
        return residuals
    excess = np.log(np.maximum(residuals / _LARGEST_TO_SQUARE, 1.0))
    squarable_residuals: Floats = np.minimum(residuals, _LARGEST_TO_SQUARE) * (1 + excess)
    return squarable_residuals
