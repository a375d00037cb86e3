"""Drawing a plant, its sensors and a graph from a seed, so that no method can be fitted to them."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from fdinet.numerics import randomness
from fdinet.numerics.arrays import Floats

NODES = 24
STEPS = 400
WARMUP = 120


class Draws:
    """Unlike numpy's generators, these are the same under every version of numpy."""

    def __init__(self, seed: int, name: str) -> None:
        self._key = randomness.seeded(np.array([seed]), randomness.hashes([name]))
        self._count = 0

    def uniform(self, low: float, high: float) -> float:
        return float(low + (high - low) * self._next(randomness.uniform, 1)[0])

    def scale(self, low: float, high: float) -> float:
        """Even in the logarithm."""
        return math.exp(self.uniform(math.log(low), math.log(high)))

    def whole(self, least: int, most: int) -> int:
        return int(self.uniform(least, most + 1))

    def normal(self, count: int) -> Floats:
        return self._next(randomness.normal, count)

    def _next(self, draw: Callable[..., Floats], count: int) -> Floats:
        self._count += 1
        return draw(self._key, "suite", np.array([self._count]), count).ravel()


@dataclass(frozen=True)
class Problem:
    name: str
    #: `seeing`: each node can manage alone. `blind`: many cannot, on a dense graph.
    #: `sparse`: many cannot, on a graph too thin to bear a liar.
    kind: str
    data: dict[str, Any]  # the scenario, with no estimator, defense or attack
    direction: list[float]  # which way the attacks push


_System = tuple[Floats, Floats, list[Floats]]  # A, Q and each sensor's C


def _walk(draws: Draws) -> _System:
    n = draws.whole(1, 3)
    return np.eye(n), np.eye(n), [np.eye(n)] * NODES


def _tracking(draws: Draws, blind: bool = False) -> _System:
    planes = np.eye(draws.whole(1, 2))
    A, Q = np.kron([[1, 1], [0, 1]], planes), np.kron([[1 / 3, 1 / 2], [1 / 2, 1]], planes)
    C = np.kron([[1, 0]], planes)
    return (
        A.astype(np.float64),
        Q.astype(np.float64) / 10,
        [C * (not blind or node % 2) for node in range(NODES)],
    )


def _rotation(draws: Draws, radius: tuple[float, float]) -> _System:
    angle = draws.uniform(0.1, 0.5)
    cos, sin = draws.uniform(*radius) * np.array([math.cos(angle), math.sin(angle)])
    A = np.array([[cos, -sin], [sin, cos]])
    return A, np.eye(2), [np.eye(2)[[node % 2]] for node in range(NODES)]


def _field(draws: Draws, rows: bool = False) -> _System:
    """Heat that spreads along a chain of cells, and slowly leaks away."""
    n = draws.whole(3, 5)
    beside = np.eye(n, k=1) + np.eye(n, k=-1)
    spreading = np.eye(n) + draws.uniform(0.05, 0.25) * (beside - np.diag(beside.sum(axis=1)))
    C = [draws.normal(n)[None] if rows else np.eye(n)[[node % n]] for node in range(NODES)]
    return draws.uniform(0.9, 0.98) * spreading, np.eye(n), C


def _modes(draws: Draws) -> _System:
    """Unstable modes, of which each sensor sees one."""
    n = draws.whole(2, 3)
    A = np.diag([draws.uniform(1.0, 1.02) for _ in range(n)])
    return A, np.eye(n), [np.eye(n)[[node % n]] for node in range(NODES)]


def _differences(draws: Draws) -> _System:
    """Angles along a line, as in a power grid. A sensor reads the first, or a difference."""
    n = draws.whole(4, 6)
    rows = np.eye(n) - np.eye(n, k=-1)
    return np.eye(n), np.eye(n), [rows[[node * n // NODES]] for node in range(NODES)]


def _graph(draws: Draws, kind: str) -> dict[str, Any]:
    shapes = {
        "seeing": [("regular", 5), ("regular", 6), ("geometric", 7)],
        "blind": [("regular", 10), ("regular", 12), ("ring", 12)],
        "sparse": [("ring", 2), ("ring", 4), ("grid", 4), ("regular", 3), ("geometric", 4)],
    }[kind]
    generate, degree = shapes[draws.whole(0, len(shapes) - 1)]
    return {"generate": generate, "degree": degree, "seed": draws.whole(0, 10**6)}


_FAMILIES: dict[str, tuple[str, Callable[[Draws], _System]]] = {
    "walk": ("seeing", _walk),
    "tracking": ("seeing", _tracking),
    "rotation": ("seeing", lambda draws: _rotation(draws, (0.97, 1.0))),
    "spiral": ("seeing", lambda draws: _rotation(draws, (1.0, 1.015))),
    "field": ("seeing", _field),
    "chain": ("seeing", lambda draws: _field(draws, rows=True)),
    "blind tracking": ("blind", lambda draws: _tracking(draws, blind=True)),
    "unstable modes": ("blind", _modes),
    "sparse tracking": ("sparse", lambda draws: _tracking(draws, blind=True)),
    "sparse modes": ("sparse", _modes),
    "sparse angles": ("sparse", _differences),
}


def problems(seed: int) -> Iterator[Problem]:
    """One of each family, in units and at an origin of its own."""
    for name, (kind, system) in _FAMILIES.items():
        draws = Draws(seed, name)
        A, Q, outputs = system(draws)
        unit, ratio = draws.scale(1e-3, 1e3), draws.scale(0.02, 0.5)
        direction = draws.normal(len(A))
        plant = {
            "states": [f"x{number + 1}" for number in range(len(A))],
            "A": A.tolist(),
            "Q": (unit**2 * ratio * Q).tolist(),
            "x0": (unit * draws.scale(1, 1000) * draws.normal(len(A))).tolist(),
        }
        sensors = [
            {"id": number, "C": C.tolist(), "R": unit**2 * draws.scale(0.5, 2)}
            for number, C in enumerate(outputs, 1)
        ]
        data = {"name": name, "steps": STEPS, "warmup": WARMUP, "seed": seed, "plant": plant}
        data |= {"sensors": sensors, "network": _graph(draws, kind)}
        yield Problem(name, kind, data, (direction / np.hypot.reduce(direction)).tolist())
