"""The two bounded defenses on the arena, on five other plants, and where they lose.

python -m benchmarks.defenses [RECORDING COLUMN COLUMN COLUMN]
"""

import sys
from pathlib import Path
from typing import Any

import numpy as np

import fdinet
from benchmarks.harness import print_table
from orchestrator.experiments.compare import arena

RUNS = 4
PLANTS = Path(__file__).parents[1] / "tests" / "cases" / "plants"
OURS = ("resilient+bad-data", "consensus+calibrated")
ORACLE, ALONE = "consensus+oracle", "local+none"


def simulate(scenario: fdinet.Scenario, pair: str, keep: int = 0) -> fdinet.Result:
    estimator, defense = pair.split("+")
    return fdinet.simulate(scenario, runs=RUNS, keep=keep, estimator=estimator, defense=defense)


def ratios(data: dict[str, Any], pairs: tuple[str, ...]) -> list[float]:
    """Each pair's RMSE over that of the paper's estimator with its oracle."""
    scenario = fdinet.Scenario(data)
    best, *found = (simulate(scenario, pair).summary["rmse"] for pair in (ORACLE, *pairs))
    return [rmse / best for rmse in found]


def on_the_arena() -> None:
    pairs = (*OURS, "consensus+scheduler")
    groups: dict[str, list[list[float]]] = {}
    for case in arena.cases():
        group = {"clean": "No attack", "mimic": "Adaptive", "optimal": "Adaptive"}
        groups.setdefault(group.get(case.attack, "Fixed"), []).append(ratios(case.data, pairs))
        print(case.plant, case.attack, case.reach, file=sys.stderr)
    rows = [[name, *(f"{x:.3g}" for x in np.max(found, axis=0))] for name, found in groups.items()]
    print_table(["Worst over the oracle", *pairs], *rows)


def on_other_plants() -> None:
    pairs, rows = (*OURS, "consensus+none", ALONE), []
    for file in sorted(PLANTS.glob("*.yaml")):
        found = [simulate(fdinet.load_scenario(file), pair).summary for pair in pairs]
        rows.append([file.stem, *(f"{s['rmse']:.3g} ({s['false_alarms']:.1%})" for s in found)])
    print_table(["RMSE (false alarms)", *pairs], *rows)


def hard_cases() -> None:
    half = {c.attack: c.data for c in arena.cases() if (c.plant, c.reach) == ("split", "half")}

    def changed(attack: str, **changes: Any) -> dict[str, Any]:
        return half[attack] | {"steps": 300, "attacks": [half[attack]["attacks"][0] | changes]}

    cases = {
        "bias 1 from step 1": changed("bias 1", start=1),
        "bias 1 from step 5": changed("bias 1", start=5),
        "ramp 0.005": changed("ramp 0.0005", slope=[0.005, 0]),
        "optimal from step 3": changed("optimal", start=3),
        "bias 1, Q / 100": changed("bias 1") | {"plant": half["bias 1"]["plant"] | {"Q": 0.005}},
    }
    pairs = (*OURS, ALONE)
    rows = [[name, *(f"{x:.3g}" for x in ratios(data, pairs))] for name, data in cases.items()]
    print_table(["Half of split's links, over the oracle", *pairs], *rows)


def recording(file: str, *columns: str) -> None:
    data = fdinet.load_scenario("three-phase").to_dict()
    data["plant"]["trace"] = {"file": Path(file).absolute(), "columns": columns}
    bias = {"kind": "bias", "value": [3, 0, 0], "links": ["3->0", "7->0"], "start": 101}
    scenario, rows = fdinet.Scenario(data | {"steps": None, "attacks": [bias]}), []
    for pair in OURS:
        result = simulate(scenario, pair, keep=RUNS)
        outage = result.truth[0].max(axis=1) < 0.9 * np.median(result.truth)
        alarms = result.alarm[:, outage][~result.attacked[:, outage]].mean()
        shares = (
            1 - result.summary["admitted_attacked"],
            result.summary["excluded_honest"],
            alarms,
        )
        rows.append([pair, *(f"{share:.2%}" for share in shares)])
    print_table(["", "3 V bias caught", "Honest left out", "False alarms in the outage"], *rows)


if __name__ == "__main__":
    if sys.argv[1:]:
        recording(*sys.argv[1:])
    for table in (on_other_plants, hard_cases, on_the_arena):
        table()
