"""Linear algebra on stacks of matrices, where one bad matrix never affects another.

Each matrix gets the same bits in a stack of any size, since numpy then takes the same path for it.
"""

from collections.abc import Callable
from functools import cache

import numpy as np

from fdinet.numerics.arrays import DIVERGED, LIMIT, Bools, Floats

# Of a matrix scaled to a unit diagonal: the asymmetry that rounding explains, and the least
# eigenvalue that `inverse` keeps, that `regular` keeps, and that rounding cannot explain.
_ASYMMETRY = 1e-9
_INVERTIBLE, _REGULAR, _POSITIVE = 1e-10, 1e-12, 1e-14
# The inverse of a smaller variance, times a real quantity, could pass LIMIT.
_LEAST_VARIANCE = DIVERGED / LIMIT / _INVERTIBLE
# A bound on an eigenvalue that is this far above the least is beyond rounding and asymmetry.
_CLEAR = 1e-4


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
    halves: Floats = matrices + matrices.mT
    halves *= 0.5
    return halves


def solve(matrices: Floats, right: Floats) -> Floats:
    """matrices^-1 right, for equal leading axes. It is NaN where a matrix is singular."""
    return _each(np.linalg.solve, matrices, right)


def positive_definite(matrices: Floats) -> Bools:
    """Which are symmetric and positive definite, with a finite inverse, in whatever units."""
    # With the stack's axes innermost, numpy is fast even for small matrices.
    matrices = np.asfortranarray(matrices)
    diagonal = matrices.diagonal(0, -2, -1)
    with np.errstate(all="ignore"):
        scaled = np.divide(matrices, scales_of(diagonal), order="F")
        even, large = np.abs(scaled - scaled.mT) <= _ASYMMETRY, diagonal >= 1 / LIMIT
    if np.count_nonzero(even) + np.count_nonzero(large) == even.size + large.size:
        return ~_below(scaled, _POSITIVE)
    plausible = even.all(axis=(-2, -1)) & large.all(axis=-1)
    scaled[~plausible] = _identity(matrices.shape[-1])
    valid: Bools = plausible & ~_below(scaled, _POSITIVE)
    return valid


def inverse(covariances: Floats, least: Floats | float = 0.0) -> Floats:
    """The inverse of each. One that is singular first gets a tiny variance where it has none.

    `least`, one for each matrix, is the least eigenvalue kept once the diagonal is scaled to 1.
    """
    covariances = np.asfortranarray(covariances)
    variances = covariances.diagonal(0, -2, -1)
    if np.count_nonzero(positive := variances > 0.0) < positive.size:
        tiny = _INVERTIBLE**2 * variances.max(axis=-1, keepdims=True)
        variances = np.where(positive, variances, tiny)
    scales = scales_of(np.maximum(variances, _LEAST_VARIANCE))
    scaled, least = np.divide(covariances, scales, order="F"), np.maximum(least, _INVERTIBLE)
    if np.count_nonzero(rows := _below(scaled, least)):
        least = np.broadcast_to(least, rows.shape)[rows]
        scaled[rows] = clip_eigenvalues(scaled[rows], least[:, None], np.inf)
    return symmetric(np.divide(np.linalg.inv(scaled), scales, order="F"))


def invertible(covariances: Floats) -> Floats:
    """The same, with a tiny variance where one has none."""
    if np.count_nonzero(rows := ~positive_definite(covariances)):
        covariances = covariances.copy()
        covariances[rows] = inverse(inverse(covariances[rows]))
    return covariances


def regular(matrices: Floats) -> Floats:
    """Matrices with a positive diagonal, raised where rounding would make them singular."""
    scales = scales_of(np.asfortranarray(matrices.diagonal(0, -2, -1)))
    scaled = np.divide(matrices, scales, order="F")
    if np.count_nonzero(rows := _below(scaled, _REGULAR)):
        matrices = matrices.copy()
        matrices[rows] = clip_eigenvalues(scaled[rows], _REGULAR, np.inf) * scales[rows]
    return matrices


def clip_eigenvalues(matrices: Floats, least: Floats | float, most: Floats | float) -> Floats:
    values, vectors = np.linalg.eigh(matrices)
    return symmetric(product(vectors * np.clip(values, least, most)[..., None, :], vectors.mT))


def _below(matrices: Floats, least: Floats | float) -> Bools:
    """Which of these symmetric matrices have an eigenvalue below `least`."""
    identity = _identity(matrices.shape[-1])
    # By Gershgorin's theorem, each eigenvalue is within one of these sums of 1.
    radii = np.add.reduce(np.abs(np.subtract(matrices, identity, order="F")), axis=-1)
    if np.count_nonzero(radii < np.asarray(1 - _CLEAR - least)[..., None]) == radii.size:
        return np.zeros(matrices.shape[:-2], dtype=bool)
    shifted = matrices - np.multiply.outer(least, identity)
    return np.asarray(~np.isfinite(_each(np.linalg.cholesky, shifted)[..., -1, -1]))


@cache
def _identity(size: int) -> Floats:
    return np.eye(size)


def scales_of(variances: Floats) -> Floats:
    """What to divide matrices with these diagonals by, to get a unit diagonal."""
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
