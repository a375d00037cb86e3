"""Quantiles without scipy, which is too large for a node and too slow to load for a command."""

import math
from collections.abc import Callable
from functools import cache

import numpy as np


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


@cache
def student_limit(degrees: int, chance: float) -> float:
    """What the size of a variable of Student's t distribution exceeds with this chance."""
    angle = crossing(lambda a: _student_within(degrees, a) < 1 - chance, 0.0, math.pi / 2)
    return math.sqrt(degrees) * math.tan(angle)


def _student_within(degrees: int, angle: float) -> float:
    """The chance that |t| < sqrt(degrees) tan(angle), which is a finite series in its cosine."""
    odd, sine = degrees % 2, math.sin(angle)
    powers = np.arange(odd, degrees - 1, 2)
    factors = np.cumprod(np.where(powers < 2, 1.0, 1 - 1 / np.maximum(powers, 1)))
    series = sine * float(np.sum(factors * math.cos(angle) ** powers))
    return 2 / math.pi * (angle + series) if odd else series
