"""The peers' job: lock-step averaging on a ring of degree 6. It needs only the standard library."""

import json
import time
from collections.abc import Callable
from pathlib import Path

NODES = 30
OFFSETS = (-3, -2, -1, 1, 2, 3)
WARMUP = 20
# Time for all to read their memory before the first one exits.
COOLDOWN = 10
#: The file with each node's model, for a peer that runs fdinet's method.
PARTS = "parts.pickle"


def neighbours(node: int) -> list[int]:
    return [(node + offset) % NODES for offset in OFFSETS]


def averaged(rounds: int) -> list[float]:
    """What each node must hold after that many rounds, if it starts from its own number."""
    values = [float(node) for node in range(NODES)]
    for _ in range(rounds):
        values = [
            (values[node] + sum(values[other] for other in neighbours(node))) / (len(OFFSETS) + 1)
            for node in range(NODES)
        ]
    return values


def play(node: int, one_round: Callable[[], float], rounds: int, folder: Path) -> None:
    """Time one node's rounds, each of which gives its new value, and leave a file of figures."""
    one_round()
    ready = time.monotonic()
    value = [one_round() for _ in range(WARMUP - 1)][-1]
    began = time.monotonic()
    for _ in range(rounds):
        one_round()
    seconds = time.monotonic() - began
    memory = Path("/proc/self/smaps_rollup").read_text().split()
    pss = int(memory[memory.index("Pss:") + 1]) / 1024
    for _ in range(COOLDOWN):
        one_round()
    figures = {"ready": ready, "seconds": seconds, "pss": pss, "value": value}
    (folder / f"{node}.json").write_text(json.dumps(figures))
