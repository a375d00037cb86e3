"""The job on which fdinet is measured, at any size."""

import json
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any


def job(nodes: int, steps: int, **changes: Any) -> dict[str, Any]:
    """The paper's plant and scheduler at degree 6. Half the links of every tenth node are hit."""
    victims = list(range(5, nodes + 1, 10))
    return {
        "name": "job",
        "steps": steps,
        "plant": {
            "states": ["concentration", "temperature"],
            "A": [[0.9719, -0.0013], [-0.034, 0.8628]],
            "Q": 0.5,
            "x0": [0, 0],
            "noise_bound": 0.05,
        },
        "sensors": {"count": nodes, "C": [[0, 0.3]], "R": 0.5, "noise_bound": 0.05},
        "network": {"generate": "ring", "degree": 6},
        "defense": {"name": "scheduler"},
        "attacks": [{"kind": "random", "max_norm": 1, "per_node": "max", "nodes": victims}],
    } | changes


@contextmanager
def saved(scenario: dict[str, Any]) -> Iterator[str]:
    with tempfile.NamedTemporaryFile("w", suffix=".yaml") as file:
        json.dump(scenario, file)
        file.flush()
        yield file.name
