"""A user's program, which uses all that docs/python.md offers and prints its numbers as JSON."""

import json

import numpy as np
from mine import Echo, Fence, Wave

import fdinet

ARRAYS = ("estimates", "readings", "truth", "residuals", "attacked", "excluded", "alarm")
printed = {}

scenario = fdinet.load_scenario("mine.yaml", seed=3)
printed["scenario"] = {
    "name": scenario.name,
    "steps": scenario.steps,
    "states": list(scenario.states),
    "ids": list(scenario.ids),
    "to_dict": scenario.to_dict(),
    "warns": len(scenario.replace(warmup=99).warnings) > len(scenario.warnings),
}

result: fdinet.Result = fdinet.simulate(scenario, runs=3, keep=2)
printed["result"] = {
    "summary": result.summary,
    "rmse_by_run": result.rmse_by_run.tolist(),
    "nodes": list(result.nodes),
    "links": list(result.links),
}
for name in ARRAYS:
    array = getattr(result, name)
    printed[name] = {"shape": array.shape, "by_run": [float(np.nansum(run)) for run in array]}
printed["missing"] = int(np.isnan(result.residuals).sum())
printed["last_rows"] = {
    name: result.table(name, run=1).to_pylist()[-1]
    for name in ("estimates", "links", "readings", "truth")
}

ring = fdinet.Scenario(
    {
        "steps": 20,
        "plant": {"states": ["level"], "A": 0.99, "Q": 0.01, "x0": 0},
        "sensors": {"count": 8, "C": np.eye(1), "R": 0.1},
        "network": {"generate": "ring", "degree": 4},
        "attacks": [{"kind": "bias", "per_node": 1, "value": [2]}],
    },
    folder=".",
)
ways = {
    "example": fdinet.simulate("split", steps=20, warmup=0, defense="largest"),
    "file": fdinet.simulate("mine.yaml", keep=0),
    "mapping": fdinet.simulate(ring, defense={"name": "scheduler", "beta": 0.2}),
    "class": fdinet.simulate(ring.replace(defense="mine:Threshold")),
    "objects": fdinet.simulate(
        ring,
        defense=Fence(radius=0.3, suspects=1),
        attacks=[Wave(amplitude=[3], per_node=1), Echo(links=["2->1"], stop=9)],
    ),
    "entry points": fdinet.simulate(
        ring, defense="my-fence", attacks=[{"kind": "my-wave", "per_node": 1, "amplitude": [3]}]
    ),
}
printed["rmse"] = {way: result.summary["rmse"] for way, result in ways.items()}

printed["errors"] = []
for defense in ("no-such-defense", {"name": "mine:Fence", "radius": 0}):
    try:
        fdinet.simulate(ring, defense=defense)
    except fdinet.InputError:
        printed["errors"].append("InputError")
    except fdinet.RunError:
        printed["errors"].append("RunError")

print(json.dumps(printed))
