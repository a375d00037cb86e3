"""Where `calibrated` holds and where it loses, outside the arena's own cells.

python -m benchmarks.calibrated [RECORDING COLUMN COLUMN COLUMN]
"""

import sys
from pathlib import Path
from typing import Any

import numpy as np

import fdinet
from benchmarks.harness import print_table
from orchestrator.experiments.compare import arena

RUNS = 10


def cell(plant: str, attack: str, graph: int = 0) -> dict[str, Any]:
    cases = arena.cases(graph=graph)
    return next(
        c.data for c in cases if (c.plant, c.attack) == (plant, attack) and c.reach != "few"
    )


def ratio(data: dict[str, Any], runs: int = RUNS) -> str:
    """To the oracle, with the share of honest messages left out."""
    scenario = fdinet.Scenario(data)
    ours, best = (
        fdinet.simulate(scenario, runs=runs, keep=0, defense=name).summary
        for name in ("calibrated", "oracle")
    )
    return f"{ours['rmse'] / best['rmse']:.2f} ({ours['excluded_honest']:.1%})"


def wrong_noise() -> None:
    columns = [(plant, attack) for plant in ("reactor", "split") for attack in ("clean", "bias 1")]
    rows = []
    for q, r in ((100, 100), (0.01, 0.01), (100, 1), (0.01, 1), (1, 100), (1, 0.01)):
        row = [f"Q x {q}, R x {r}"]
        for data in (cell(*column) for column in columns):
            sensors = [sensor | {"R": 0.5 * r} for sensor in data["sensors"]]
            row.append(
                ratio(data | {"plant": data["plant"] | {"Q": 0.5 * q}, "sensors": sensors}, 4)
            )
        rows.append(row)
    print_table(["Stated noise", *(", ".join(column) for column in columns)], *rows)


def hard_cases() -> None:
    def aimed(attack: str, steps: int = 500, **changes: Any) -> dict[str, Any]:
        data = cell("split", attack)
        return data | {"steps": steps, "attacks": [data["attacks"][0] | changes]}

    cases = {
        "bias 1 from step 1": aimed("bias 1", start=1),
        "bias 1 from step 5": aimed("bias 1", start=5),
        "ramp 0.005": aimed("ramp 0.0005", slope=[0.005, 0]),
        "ramp 0.0005, graph 1": cell("split", "ramp 0.0005", 1),
        "ramp 0.0005, graph 2": cell("split", "ramp 0.0005", 2),
        "optimal from step 30, to step 300": aimed("optimal", steps=300, start=30),
    }
    rows = [[name, ratio(data, 4)] for name, data in cases.items()]
    print_table(["Half of split's links", "Ratio (honest left out)"], *rows)


def false_alarms() -> None:
    rows = []
    for rate in (0.0001, 0.001, 0.01, 0.03):
        defense = {"defense": {"name": "calibrated", "false_alarm_rate": rate}}
        scenarios = (fdinet.Scenario(cell(p, "clean") | defense) for p in ("reactor", "split"))
        found = (fdinet.simulate(s, runs=RUNS, keep=0).summary["false_alarms"] for s in scenarios)
        rows.append([f"{rate:g}", *(f"{share:.5f}" for share in found)])
    print_table(["`false_alarm_rate`", "Measured on reactor", "Measured on split"], *rows)


def recording(file: str, *columns: str) -> None:
    data = fdinet.load_scenario("three-phase", defense="calibrated").to_dict()
    data["plant"]["trace"] = {"file": Path(file).absolute(), "columns": columns}
    bias = {"kind": "bias", "value": [3, 0, 0], "links": ["3->0", "7->0"], "start": 101}
    result = fdinet.simulate(fdinet.Scenario(data | {"steps": None, "attacks": [bias]}), runs=RUNS)
    outage = result.truth[0].max(axis=1) < 0.9 * np.median(result.truth)
    alarms = result.alarm[:, outage][~result.attacked[:, outage]]
    print_table(
        ["On the recording", "Share"],
        ["3 V bias caught", f"{1 - result.summary['admitted_attacked']:.2%}"],
        ["Honest messages left out", f"{result.summary['excluded_honest']:.3%}"],
        [f"False alarms in the {outage.sum()} steps of outage", f"{alarms.mean():.2%}"],
    )


if __name__ == "__main__":
    if sys.argv[1:]:
        recording(*sys.argv[1:])
    for table in (false_alarms, wrong_noise, hard_cases):
        table()
