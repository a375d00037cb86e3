"""Linear algebra on stacks of matrices, where one bad matrix never affects another.

Each matrix gets the same bits in a stack of any size, since numpy then takes the same path for it.
"""

from collections.abc import Callable

import numpy as np

from fdinet.numerics.arrays import DIVERGED, LIMIT, Bools, Floats

# Of a matrix scaled to a unit diagonal: the asymmetry that rounding explains, and the least
# eigenvalue that `inverse` keeps, that `regular` keeps, and that rounding cannot explain.
_ASYMMETRY = 1e-9
_INVERTIBLE, _REGULAR, _POSITIVE = 1e-10, 1e-12, 1e-14
# The inverse of a smaller variance, times a real quantity, could pass LIMIT.
_LEAST_VARIANCE = DIVERGED / LIMIT / _INVERTIBLE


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
    """Which are symmetric and positive definite, with a finite inverse, in whatever units."""
    diagonal = np.diagonal(matrices, axis1=-2, axis2=-1)
    with np.errstate(all="ignore"):
        scaled = matrices / scales_of(diagonal)
        plausible = (np.abs(scaled - scaled.mT) <= _ASYMMETRY).all(axis=(-2, -1))
    plausible &= (diagonal >= 1 / LIMIT).all(axis=-1)
    if not np.all(plausible):
        scaled[~plausible] = np.eye(matrices.shape[-1])
    valid: Bools = plausible & ~_below(scaled, _POSITIVE)
    return valid


def inverse(covariances: Floats, least: Floats | float = 0.0) -> Floats:
    """The inverse of each. One that is singular first gets a tiny variance where it has none.

    `least`, one for each matrix, is the least eigenvalue kept once the diagonal is scaled to 1.
    """
    variances = np.diagonal(covariances, axis1=-2, axis2=-1)
    tiny = _INVERTIBLE**2 * variances.max(axis=-1, keepdims=True)
    scales = scales_of(np.maximum(np.where(variances > 0, variances, tiny), _LEAST_VARIANCE))
    scaled = covariances / scales
    least = np.broadcast_to(np.maximum(least, _INVERTIBLE), scaled.shape[:-2])
    if (rows := _below(scaled, least)).any():
        scaled[rows] = clip_eigenvalues(scaled[rows], least[rows][:, None], np.inf)
    return symmetric(np.linalg.inv(scaled) / scales)


def invertible(covariances: Floats) -> Floats:
    """The same, with a tiny variance where one has none."""
    if (rows := ~positive_definite(covariances)).any():
        covariances = covariances.copy()
        covariances[rows] = inverse(inverse(covariances[rows]))
    return covariances


def regular(matrices: Floats) -> Floats:
    """Matrices with a positive diagonal, raised where rounding would make them singular."""
    scales = scales_of(np.diagonal(matrices, axis1=-2, axis2=-1))
    scaled = matrices / scales
    if (rows := _below(scaled, _REGULAR)).any():
        matrices = matrices.copy()
        matrices[rows] = clip_eigenvalues(scaled[rows], _REGULAR, np.inf) * scales[rows]
    return matrices


def clip_eigenvalues(matrices: Floats, least: Floats | float, most: Floats | float) -> Floats:
    values, vectors = np.linalg.eigh(matrices)
    return symmetric(product(vectors * np.clip(values, least, most)[..., None, :], vectors.mT))


def _below(matrices: Floats, least: Floats | float) -> Bools:
    """Which have an eigenvalue below `least`."""
    shifted = matrices - np.multiply.outer(least, np.eye(matrices.shape[-1]))
    return np.asarray(~np.isfinite(_each(np.linalg.cholesky, shifted)[..., -1, -1]))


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
