"""Array arithmetic whose rounding does not depend on the size or padding of the batch.

`np.sum` and `@` pick their order of addition by shape. One last bit can flip a tie between two
suspects, and a node alone in its process would then part ways with the same node in a batch.
"""

import math
from functools import cache
from typing import Any

import numpy as np

# Python 3.11 looks `np.exp` up anew at each call, which a node would pay for at each step.
from numpy import exp, fmax, fmin, log1p, maximum, minimum, sqrt
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]

# Estimates and messages are clipped here, so that their squares and sums stay finite.
LIMIT = 1e100
# No real quantity is off by this much.
DIVERGED = 1e50
# numpy converts a Python number anew in every operation, which doubles a small one's cost.
_CEILING, _FLOOR = np.array(LIMIT), np.array(-LIMIT)

_FEW = 256
# Python goes through this many numbers faster than numpy starts a call.
_FEW_TO_LIST = 32
# Beyond this, BLAS would share a dot product among threads.
_FEW_TO_SQUARE = 8192
_LARGEST_INT8 = 127


def total(terms: Floats) -> Floats:
    """The sum along the last axis, added strictly from first to last."""
    count = terms.shape[-1]
    if count == 2:
        return terms[..., 0] + terms[..., 1]
    if count <= 1:
        return terms[..., 0] if count else np.zeros(terms.shape[:-1])
    if count > _FEW or terms.size <= _FEW:
        return np.add.accumulate(terms, -1)[..., -1]
    result = terms[..., 0] + terms[..., 1]
    for place in range(2, count):
        result += terms[..., place]
    return result


def norm(vectors: Floats) -> Floats:
    """The Euclidean length along the last axis."""
    lengths: Floats = sqrt(total(vectors * vectors))
    return lengths


def times(matrices: Floats, vectors: Floats) -> Floats:
    """Matrices (..., rows, columns) times vectors (..., columns)."""
    if vectors.size <= _FEW:
        return total(matrices * vectors[..., None, :])
    result: Floats = np.multiply(matrices[..., 0], vectors[..., :1], order="F")
    for column in range(1, vectors.shape[-1]):
        result += np.multiply(matrices[..., column], vectors[..., column, None], order="F")
    return result


def log_add(a: Floats, b: Floats) -> Floats:
    """log(exp(a) + exp(b)) for a finite `a`. Unlike np.logaddexp, these calls use SIMD."""
    larger, result = maximum(a, b), minimum(a, b)
    result -= larger
    log1p(exp(result, result), result)
    result += larger
    return result


def first_largest(scores: Floats) -> Ints:
    """For scores (D, B) without NaN, the flat index of each column's first maximum."""
    rows, columns = scores.shape
    if columns <= _FEW or rows > _LARGEST_INT8:
        first = scores.argmax(0)
    else:
        # argmax would copy the transpose, and then make one call for each column.
        countdown = np.arange(rows, 0, -1, dtype=np.int8)[:, None]
        largest = (scores == maximum.reduce(scores)).view(np.int8)
        first = (rows - maximum.reduce(largest * countdown)).astype(np.int64)
    places: Ints = first * columns + _counting(columns)
    return places


@cache
def _counting(count: int) -> Ints:
    return np.arange(count)


def bounded(values: Floats) -> Floats:
    """The values within LIMIT. Even a NaN comes out finite."""
    result: Floats = fmax(fmin(values, _CEILING), _FLOOR)
    return result


def within(values: Floats, limit: float) -> bool:
    """True only if no value is NaN or beyond `limit`. It may say False of values close to that."""
    if values.size > _FEW_TO_SQUARE:
        return bool(-limit <= values.min() and values.max() <= limit)
    flat = values.ravel("K")
    if len(flat) <= _FEW_TO_LIST:
        return math.hypot(*flat.tolist()) <= limit
    return bool(np.vdot(flat, flat) <= limit * limit)


def gather(rows: NDArray[Any], index: Ints) -> NDArray[Any]:
    """`rows[index]`, laid out with the batch axis innermost, where numpy is fastest."""
    # Checking our own indices would double the cost.
    return rows.T.take(index.T, -1, None, "wrap").T


def spans(starts: Ints, lengths: Ints) -> Ints:
    """The ranges start, start + 1, ... of the given lengths, joined."""
    shifts: Ints = np.repeat(starts - (np.cumsum(lengths) - lengths), lengths)
    return shifts + np.arange(len(shifts), dtype=np.int64)


def top(scores: Floats, count: Ints, among: Bools) -> Bools:
    """The `count` highest scores of each row. Of equal ones, the first wins."""
    order = np.where(among, -scores, np.inf).argsort(axis=1, kind="stable")
    chosen = np.empty_like(among)
    chosen[np.arange(len(order))[:, None], order] = np.arange(order.shape[1]) < count[:, None]
    return chosen & among
