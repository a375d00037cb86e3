"""The size of report.html, and what `fdinet report` takes to write it, as runs grow."""

import json
import sys
import tempfile
from pathlib import Path

import pyarrow.parquet as pq

from benchmarks.harness import measure_command, print_table

SHAPES = ((30, 500), (300, 560), (3_000, 56), (100_000, 2))
LIMIT_MB = 10
IDENTITY = [[1, 0, 0], [0, 1, 0], [0, 0, 1]]


def simulate(nodes: int, steps: int, scratch: Path) -> Path:
    scenario = {
        "steps": steps,
        "plant": {"states": ["Va", "Vb", "Vc"], "A": IDENTITY, "Q": 0.01, "x0": [230] * 3},
        "sensors": {"count": nodes, "C": IDENTITY, "R": 0.25},
        "network": {"generate": "geometric"},
        "attacks": [{"kind": "random", "max_norm": 5, "per_node": 1, "start": steps // 2}],
    }
    file, run = scratch / "scenario.yaml", scratch / "run"
    file.write_text(json.dumps(scenario))
    measure_command("simulate", file, "--out", run)
    return run


def main() -> None:
    rows, sizes = [], []
    for nodes, steps in SHAPES:
        print(f"{nodes:,} sensors, {steps:,} steps", file=sys.stderr)
        with tempfile.TemporaryDirectory() as scratch:
            run = simulate(nodes, steps, Path(scratch))
            _, seconds, memory = measure_command("report", run)
            links = sum(pq.read_metadata(part).num_rows for part in (run / "links").iterdir())
            sizes.append((run / "report.html").stat().st_size / 1e6)
        counts = (f"{count:,}" for count in (nodes, steps, links))
        rows.append([*counts, f"{sizes[-1]:.1f}", f"{seconds:.1f}", f"{memory:.0f}"])
    print_table(["Sensors", "Steps", "Link rows", "Size, MB", "Seconds", "Peak memory, MiB"], *rows)
    if max(sizes) >= LIMIT_MB:
        raise SystemExit(f"a report has reached {LIMIT_MB} MB")


if __name__ == "__main__":
    main()
