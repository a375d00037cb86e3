"""Array arithmetic whose rounding does not depend on the size or padding of the batch.

`np.sum` and `@` pick their order of addition by shape. One last bit can flip a tie between two
suspects, and a node alone in its process would then part ways with the same node in a batch.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]

# Estimates and messages are clipped here, so that their squares and sums stay finite.
LIMIT = 1e100

_FEW = 256


def total(terms: Floats, axis: int = -1) -> Floats:
    """The sum along an axis, added strictly from first to last."""
    result: Floats
    if terms.size <= _FEW or terms.shape[axis] > _FEW:
        result = np.add.accumulate(terms, axis).take(-1, axis)
        return result
    layers = np.moveaxis(terms, axis, 0)
    result = np.array(layers[0], order="K")
    for term in layers[1:]:
        result += term
    return result


def norm(vectors: Floats) -> Floats:
    """The Euclidean length along the last axis."""
    lengths: Floats = np.sqrt(total(vectors * vectors))
    return lengths


def times(matrices: Floats, vectors: Floats) -> Floats:
    """Matrices (..., rows, columns) times vectors (..., columns)."""
    if vectors.size <= _FEW:
        return total(matrices * vectors[..., None, :])
    result: Floats = np.multiply(matrices[..., 0], vectors[..., :1], order="F")
    for column in range(1, vectors.shape[-1]):
        result += np.multiply(matrices[..., column], vectors[..., column, None], order="F")
    return result


def gather(rows: NDArray[Any], index: Ints) -> NDArray[Any]:
    """`rows[index]`, laid out with the batch axis innermost, where numpy is fastest."""
    return rows.T.take(index.T, axis=-1).T


def spans(starts: Ints, lengths: Ints) -> Ints:
    """The ranges start, start + 1, ... of the given lengths, joined."""
    offsets = np.cumsum(lengths) - lengths
    return np.repeat(starts - offsets, lengths) + np.arange(int(lengths.sum()))


def top(scores: Floats, count: Ints, among: Bools) -> Bools:
    """The `count` highest scores of each row. Of equal ones, the first wins."""
    order = np.where(among, -scores, np.inf).argsort(axis=1, kind="stable")
    chosen = np.empty_like(among)
    chosen[np.arange(len(order))[:, None], order] = np.arange(order.shape[1]) < count[:, None]
    return chosen & among
