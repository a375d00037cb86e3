"""Every estimator's error against the centralised limit, and its bytes, on the shipped examples."""

import sys

from benchmarks.harness import print_table
from fdinet import Scenario, load_scenario, simulate
from fdinet.estimators import ESTIMATORS
from fdinet.files.examples import examples
from orchestrator.formatting import times_limit

RUNS = 10


def cell(scenario: Scenario, estimator: str) -> tuple[float, str]:
    changes = {"estimator": estimator, "defense": "none", "attacks": []}
    summary = simulate(scenario, runs=RUNS, keep=0, **changes).summary
    ratio = times_limit(summary) or "diverges"
    return summary["rmse_centralised"], f"{ratio} ({summary['bytes_per_step']:,})"


def main() -> None:
    names, rows = ESTIMATORS.shipped(), []
    for example in examples():
        if (scenario := load_scenario(example)).has_devices:
            continue
        print(example, file=sys.stderr)
        limits, cells = zip(*(cell(scenario, name) for name in names), strict=True)
        rows.append([f"`{example}`", f"{limits[0]:.3g}", *cells])
    print_table(["Example", "Limit", *(f"`{name}`" for name in names)], *rows)


if __name__ == "__main__":
    main()
