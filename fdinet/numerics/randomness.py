"""Random numbers that are a function of seed, purpose, node or link, and step.

Any process can compute any draw without the ones before it, so every back end sees the same
noise. numpy's own counter-based generators take one key at a time; SplitMix64 vectorises.
"""

from collections.abc import Callable, Sequence
from hashlib import blake2b

import numpy as np
from numpy.typing import NDArray

from fdinet.numerics.arrays import Floats, Ints

Keys = NDArray[np.uint64]

_GOLDEN = np.uint64(0x9E3779B97F4A7C15)
_BLOCK_VALUES = 16_384
_BLOCK_STEPS = 256


def _mix(bits: Keys) -> Keys:
    """The SplitMix64 finaliser."""
    bits = bits ^ (bits >> np.uint64(30))
    bits *= np.uint64(0xBF58476D1CE4E5B9)
    bits ^= bits >> np.uint64(27)
    bits *= np.uint64(0x94D049BB133111EB)
    bits ^= bits >> np.uint64(31)
    return bits


def hashes(names: Sequence[str]) -> Keys:
    digests = {name: blake2b(name.encode(), digest_size=8).digest() for name in set(names)}
    return np.frombuffer(b"".join(digests[name] for name in names), dtype="<u8")


def join(first: Keys, second: Keys) -> Keys:
    """A key for an ordered pair, such as the two ends of a link."""
    return _mix(_mix(first + _GOLDEN) + second)


def seeded(seeds: Ints, names: Keys) -> Keys:
    return join(seeds.astype(np.uint64), names)


def uniform(keys: Keys, purpose: str, steps: Ints, count: int) -> Floats:
    """Draws in the open interval (0, 1), shaped (steps, *keys.shape, count)."""
    return _uniform(_lanes(keys, purpose, count), steps)


def normal(keys: Keys, purpose: str, steps: Ints, count: int) -> Floats:
    """Standard normal draws, shaped (steps, *keys.shape, count)."""
    return _box_muller(uniform(keys, purpose, steps, 2 * count))


def _lanes(keys: Keys, purpose: str, count: int) -> Keys:
    return join(join(keys, hashes([purpose]))[..., None], np.arange(count, dtype=np.uint64))


def _uniform(lanes: Keys, steps: Ints) -> Floats:
    counters = (steps.astype(np.uint64) * _GOLDEN).reshape(-1, *[1] * lanes.ndim)
    return ((_mix(lanes + counters) >> np.uint64(12)).view(np.int64) + 0.5) * 2.0**-52


def _box_muller(pairs: Floats) -> Floats:
    radius = np.sqrt(-2 * np.log(np.ascontiguousarray(pairs[..., 0::2])))
    # cos(2 pi u) from the half angle, because numpy has a SIMD tangent and no such cosine.
    square = np.tan(np.pi * pairs[..., 1::2]) ** 2
    draws: Floats = radius * ((1 - square) / (1 + square))
    return draws


class Stream:
    """A value for each step, computed a block of steps ahead to spread numpy's overhead."""

    def __init__(self, compute: Callable[[Ints], Floats], values_per_step: int) -> None:
        self._compute = compute
        self._values_per_step = values_per_step
        self._length = min(max(_BLOCK_VALUES // max(values_per_step, 1), 1), _BLOCK_STEPS)
        self._first = 0
        self._block: Floats = np.empty(0)

    @classmethod
    def uniform(cls, keys: Keys, purpose: str, count: int) -> "Stream":
        lanes = _lanes(keys, purpose, count)
        return cls(lambda steps: _uniform(lanes, steps), lanes.size)

    @classmethod
    def normal(cls, keys: Keys, purpose: str, count: int) -> "Stream":
        lanes = _lanes(keys, purpose, 2 * count)
        return cls(lambda steps: _box_muller(_uniform(lanes, steps)), lanes.size)

    def map(self, transform: Callable[[Floats], Floats]) -> "Stream":
        """The stream after `transform`, which gets blocks with one more leading axis."""
        return Stream(lambda steps: transform(self._compute(steps)), self._values_per_step)

    def __deepcopy__(self, memo: object) -> "Stream":
        """Its values never change, so copies can share the cache."""
        return self

    def at(self, step: int) -> Floats:
        if not 0 <= step - self._first < len(self._block):
            self._first = step
            self._block = self._compute(np.arange(step, step + self._length))
        values: Floats = self._block[step - self._first]
        return values
