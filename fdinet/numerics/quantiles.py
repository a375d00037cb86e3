"""Quantiles for nodes, which do not load scipy."""

import math
from collections.abc import Callable
from functools import cache


def crossing(below: Callable[[float], bool], low: float, high: float) -> float:
    """By bisection, the point at which `below` stops being true."""
    while low < (middle := (low + high) / 2) < high:
        low, high = (middle, high) if below(middle) else (low, middle)
    return high


@cache
def chi_square_limit(degrees: int, chance: float) -> float:
    """What a chi-square variable with these degrees of freedom exceeds with this chance."""
    if not degrees:
        return math.inf
    # The tail bound of Laurent and Massart is above the answer.
    most = 2 * degrees - 3 * math.log(chance)
    return crossing(lambda x: _chi_square_tail(degrees, x) > chance, 0.0, most)


def _chi_square_tail(degrees: int, x: float) -> float:
    half = x / 2
    powers = (twice / 2 for twice in range(degrees % 2, degrees, 2))
    terms = (math.exp(a * math.log(half) - half - math.lgamma(a + 1)) for a in powers)
    return math.fsum(terms) + (math.erfc(math.sqrt(half)) if degrees % 2 else 0.0)
