"""What befalls a drawn problem: nothing, a poor channel, wrong noise, or an attack."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from orchestrator.experiments.suite.problems import WARMUP, Draws, Problem


@dataclass(frozen=True)
class Condition:
    #: `clean`, `loss`, `wrong noise`, or how far an attack reaches: `minority` of each node's
    #: links, `every link`, `one link` into each node, or `sensor` for two false sensors.
    group: str
    name: str
    changes: dict[str, Any]  # to the problem's scenario
    adaptive: bool = False


def conditions(problem: Problem, error: float) -> Iterator[Condition]:
    """Attacks are sized by `error`, the centralised filter's RMSE on the problem."""
    data = problem.data
    draws = Draws(data["seed"], f"{problem.name} conditions")
    yield Condition("clean", "clean", {})
    yield Condition("loss", "30 % lost", {"channel": {"loss": 0.3}})
    jam = {"kind": "drop", "per_node": len(data["sensors"]), "probability": 0.3}
    yield Condition("loss", "30 % dropped", {"attacks": [jam]})
    # Each true variance is up to ten times the stated one, or a tenth.
    Q, R = draws.scale(0.32, 3.2), draws.scale(0.32, 3.2)
    sensors = [sensor | {"noise_scale": R} for sensor in data["sensors"]]
    wrong = {"plant": data["plant"] | {"noise_scale": Q}, "sensors": sensors}
    yield Condition("wrong noise", f"Q x {Q * Q:.2g}, R x {R * R:.2g}", wrong)
    if problem.kind == "sparse":
        return

    attacks = _attacks(draws, np.array(problem.direction), error)
    reaches: dict[str, object] = {"one link": 1}
    if problem.kind == "seeing":
        reaches = {"minority": "max", "every link": len(sensors)}
    for group, per_node in reaches.items():
        for name, attack in attacks.items():
            if group != "every link" or name in ("small bias", "ramp", "mimic", "optimal"):
                aimed = attack | {"per_node": per_node, "start": WARMUP + 1}
                yield Condition(group, name, {"attacks": [aimed]}, name in ("mimic", "optimal"))
    size = draws.scale(3, 30) * np.sqrt(sensors[0]["R"])
    false = {"kind": "bias", "sensors": [2, 14], "value": [size] * len(sensors[1]["C"])}
    yield Condition("sensor", "false sensors", {"attacks": [false | {"start": WARMUP + 1}]})


def _attacks(draws: Draws, direction: np.ndarray, error: float) -> dict[str, dict[str, Any]]:
    def push(least: float, most: float) -> list[float]:
        return [float(entry) for entry in draws.scale(least, most) * error * direction]

    return {
        "small bias": {"kind": "bias", "value": push(0.3, 2)},
        "large bias": {"kind": "bias", "value": push(3, 100)},
        "ramp": {"kind": "ramp", "slope": push(0.01, 0.1)},
        "switching": {"kind": "bias", "value": push(2, 10), "switch_every": draws.whole(20, 70)},
        "replay": {"kind": "replay", "steps": draws.whole(3, 50)},
        "random": {"kind": "random", "max_norm": draws.scale(2, 50) * error},
        "decoy": {"kind": "decoy", "spike": push(100, 1000), "value": push(5, 50)},
        "mimic": {"kind": "mimic", "direction": direction.tolist()},
        "optimal": {"kind": "optimal", "direction": direction.tolist(), "max_norm": 1e4 * error},
    }
