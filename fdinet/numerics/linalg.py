"""Linear algebra on stacks of matrices, where one bad matrix never affects another.

Each matrix gets the same bits in a stack of any size, since numpy then takes the same path for it.
"""

from collections.abc import Callable

import numpy as np

from fdinet.numerics.arrays import Bools, Floats

# Of a matrix scaled to a unit diagonal: what rounding explains, and the least eigenvalue kept.
_ASYMMETRY = 1e-9
_LEAST_EIGENVALUE = 1e-10


def product(*factors: Floats) -> Floats:
    """The matrix product, from left to right."""
    result = np.ascontiguousarray(factors[0])
    for factor in factors[1:]:
        result = result @ np.ascontiguousarray(factor)
    return result


def apply(matrices: Floats, vectors: Floats) -> Floats:
    """Matrices (..., rows, columns) times vectors (..., columns)."""
    return product(matrices, vectors[..., None])[..., 0]


def symmetric(matrices: Floats) -> Floats:
    halves: Floats = (matrices + matrices.mT) / 2
    return halves


def solve(matrices: Floats, right: Floats) -> Floats:
    """matrices^-1 right, for equal leading axes. It is NaN where a matrix is singular."""
    return _each(np.linalg.solve, matrices, right)


def positive_definite(matrices: Floats) -> Bools:
    """Which are finite, symmetric and positive definite, whatever the units of their rows."""
    with np.errstate(all="ignore"):
        scaled = matrices / _scales(np.diagonal(matrices, axis1=-2, axis2=-1))
        plausible = (np.abs(scaled - scaled.mT) <= _ASYMMETRY).all(axis=(-2, -1))
    if not np.all(plausible):
        scaled[~plausible] = np.eye(matrices.shape[-1])
    valid: Bools = plausible & np.isfinite(_each(np.linalg.cholesky, scaled)[..., -1, -1])
    return valid


def inverse(covariances: Floats) -> Floats:
    """The inverse of each. One that is singular first gets a tiny variance where it has none."""
    variances = np.diagonal(covariances, axis1=-2, axis2=-1)
    largest = variances.max(axis=-1, keepdims=True)
    least = _LEAST_EIGENVALUE**2 * np.where(largest > 0, largest, 1.0)
    scales = _scales(np.where(variances > 0, variances, least))
    scaled, identity = covariances / scales, np.eye(covariances.shape[-1])
    singular = np.isnan(_each(np.linalg.cholesky, scaled - _LEAST_EIGENVALUE * identity))
    if (rows := singular[..., -1, -1]).any():
        scaled[rows] = clip_eigenvalues(scaled[rows], _LEAST_EIGENVALUE, np.inf)
    return symmetric(np.linalg.inv(scaled) / scales)


def clip_eigenvalues(matrices: Floats, least: Floats | float, most: Floats | float) -> Floats:
    values, vectors = np.linalg.eigh(matrices)
    return symmetric(product(vectors * np.clip(values, least, most)[..., None, :], vectors.mT))


def _scales(variances: Floats) -> Floats:
    deviations = np.sqrt(variances)
    scales: Floats = deviations[..., :, None] * deviations[..., None, :]
    return scales


def _each(function: Callable[..., Floats], *stacks: Floats) -> Floats:
    """numpy refuses a whole stack for one matrix. This gives that one NaN, shaped like the last."""
    try:
        return function(*stacks)
    except np.linalg.LinAlgError:
        if stacks[0].ndim == 2:
            return np.full(stacks[-1].shape, np.nan)
        return np.stack([_each(function, *row) for row in zip(*stacks, strict=True)])
