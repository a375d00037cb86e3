"""Reusing results once a covariance has settled.

Under rounding it settles on one value, or on a short cycle of values that differ in the last bit.
"""

from collections.abc import Callable
from typing import Generic, Self, TypeVar

from fdinet.numerics.arrays import Floats

T = TypeVar("T")

_MOST_RESULTS = 32
# Of larger arguments than this allows, only the last is kept.
_MOST_BYTES = 2**20


class Memo(Generic[T]):
    """One function's latest results, by the bytes of its argument. Neither may change in place."""

    def __init__(self) -> None:
        self._results: dict[bytes, T] = {}
        self._last: tuple[Floats, T] | None = None

    def __deepcopy__(self, memo: object) -> Self:
        """What holds for one copy of the owner holds for all."""
        return self

    def call(self, function: Callable[[Floats], T], argument: Floats) -> T:
        if self._last is not None and self._last[0] is argument:
            return self._last[1]
        results, key = self._results, argument.tobytes()
        if (result := results.get(key)) is None:
            if len(results) >= _MOST_RESULTS or len(results) * len(key) >= _MOST_BYTES:
                results.clear()
            result = results[key] = function(argument)
        self._last = argument, result
        return result
