"""The arena: the cases on which defenses are compared, on two plants and one graph."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from fdinet.numerics import randomness

NODES = 30
STEPS = 500
CLEAN_STEPS = 100
_NOISE = {"noise_bound": 0.05}
_FEW = [2, 5, 16]
_DEGREES = range(5, 9)

ATTACKS: dict[str, dict[str, Any]] = {
    "random 10": {"kind": "random", "max_norm": 10},
    "random 0.1": {"kind": "random", "max_norm": 0.1},
    "bias 1": {"kind": "bias", "value": [1, 0]},
    "bias 0.05": {"kind": "bias", "value": [0.05, 0]},
    "bias 0.01": {"kind": "bias", "value": [0.01, 0]},
    "ramp 0.0005": {"kind": "ramp", "slope": [0.0005, 0]},
    "switching 0.5": {"kind": "bias", "value": [0.5, 0], "switch_every": 50},
    "decoy 5": {"kind": "decoy", "spike": [50, 0], "value": [5, 0], "balanced": True},
    "mimic": {"kind": "mimic", "direction": [1, 0]},
    "optimal": {"kind": "optimal", "direction": [1, 0]},
}


@dataclass(frozen=True)
class Case:
    plant: str
    attack: str
    reach: str  # `few`: half of the links into three nodes. `half`: into every node.
    data: dict[str, Any]  # the scenario, without a defense


def cases(seed: int = 0, graph: int = 0) -> Iterator[Case]:
    common = {
        "steps": STEPS,
        "warmup": CLEAN_STEPS,
        "seed": seed,
        "network": {"edges": edges(graph)},
        "estimator": {"consensus": 0.1},
    }
    for plant in ("reactor", "split"):
        data = {"name": plant} | common | _system(plant)
        yield Case(plant, "clean", "none", data)
        for reach, receivers in (("few", {"nodes": _FEW}), ("half", {})):
            for name, attack in ATTACKS.items():
                aimed = attack | {"per_node": "max", "start": CLEAN_STEPS + 1} | receivers
                yield Case(plant, name, reach, data | {"attacks": [aimed]})


def _system(plant: str) -> dict[str, Any]:
    """In `split` each sensor sees only one of the two states, so nodes need their neighbours."""
    ids = range(1, NODES + 1)
    if plant == "reactor":
        A, outputs = [[0.9719, -0.0013], [-0.034, 0.8628]], [[0, 0.1 + 1 / i] for i in ids]
    else:
        A, outputs = [[0.995, 0], [0, 0.995]], [[i % 2, 1 - i % 2] for i in ids]
    return {
        "plant": {"states": ["a", "b"], "A": A, "Q": 0.5, "x0": [0, 0]} | _NOISE,
        "sensors": [{"id": i, "C": [C], "R": 0.5} | _NOISE for i, C in enumerate(outputs, 1)],
    }


def edges(graph: int) -> list[tuple[int, int]]:
    """A ring, with random chords until every degree is from 5 to 8."""
    pairs = [(a, b) for a in range(NODES) for b in range(a + 1, NODES)]
    key = randomness.seeded(np.array([graph]), randomness.hashes(["arena"]))
    order = randomness.uniform(key, "chords", np.array([0]), len(pairs)).ravel().argsort()
    chosen = {(a, b) for a, b in pairs if b - a in (1, NODES - 1)}
    degree = [2] * NODES
    for a, b in (pairs[place] for place in order):
        low, high = sorted((degree[a], degree[b]))
        if (a, b) not in chosen and low < _DEGREES[0] and high < _DEGREES[-1]:
            chosen.add((a, b))
            degree[a] += 1
            degree[b] += 1
    return sorted((a + 1, b + 1) for a, b in chosen)
