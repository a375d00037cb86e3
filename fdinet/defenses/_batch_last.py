"""Arrays whose axes are in reverse order, with the batch last: (n, D, B) and not (B, D, n).

numpy is fastest along the last axis, and a node's value then broadcasts over its links and states.
A step of `calibrated` is some hundreds of small operations, so what each call costs matters too.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from fdinet.numerics.arrays import Floats, times


def constant(number: float) -> Floats:
    """numpy converts a Python number anew in every operation, but not this."""
    array = np.array(number, dtype=np.float64)
    array.flags.writeable = False
    return array


ZERO, HALF, ONE, TWO, INFINITY = map(constant, (0, 0.5, 1, 2, np.inf))


def batch_last(array: NDArray[Any]) -> NDArray[Any]:
    return np.ascontiguousarray(array.T)


def mapped(matrices: Floats, vectors: Floats) -> Floats:
    """Matrices (B, ..., rows, columns), as the model has them, times vectors (columns, ..., B)."""
    return times(matrices, vectors.T).T


def across(operation: np.ufunc, rows: NDArray[Any]) -> NDArray[Any]:
    """`operation.reduce(rows)`, which for one or two rows costs several times as much."""
    if len(rows) > 2:
        reduced: NDArray[Any] = operation.reduce(rows)
    else:
        reduced = operation(rows[0], rows[1]) if len(rows) == 2 else rows[0]
    return reduced
