"""A scenario's numbers as arrays of the right shape."""

from typing import Any

import numpy as np

from fdinet.errors import InputError
from fdinet.numerics.arrays import Floats


def vector(value: Any, size: int, where: str, each: str = "state") -> Floats:
    if not isinstance(value, list):
        return np.full(size, value, dtype=np.float64)
    if len(value) != size:
        raise InputError(f"{where}: needs {size} entries, not {len(value)}: one for each {each}")
    return np.array(value, dtype=np.float64)


def matrix(value: Any, rows: int | None, columns: int, where: str, why: str) -> Floats:
    """A number stands for that times I, and a flat list for a single row or column."""
    if not isinstance(value, list):
        array: Floats = value * np.eye(columns)
    else:
        array = np.array(value, dtype=np.float64)
        if array.ndim == 1:
            array = array[:, None] if rows == len(array) and columns == 1 else array[None]
    if array.shape != (rows or len(array), columns):
        needed = f"{columns} columns" if rows is None else f"to be {rows} x {columns}"
        raise InputError(f"{where}: is {len(array)} x {array.shape[1]}, but needs {needed}: {why}")
    return array


def covariance(value: Any, size: int, where: str, why: str) -> Floats:
    array = matrix(value, size, size, where, why)
    if isinstance(value, list):
        slack = 1e-9 * np.abs(array).max()
        valid = np.abs(array - array.T).max() <= slack and np.linalg.eigvalsh(array)[0] >= -slack
    else:
        valid = value >= 0
    if not valid:
        raise InputError(
            f"{where}: is no covariance. Give a number from 0 up, or a symmetric positive "
            "semidefinite matrix."
        )
    return array
