"""Runs in containers: the default one beside `fdinet run`, and 1,000 sensors in 10 containers.

COMPOSE names the Compose command; by default it is `docker-compose`.
"""

import json
import os
import secrets
import shlex
import subprocess
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from benchmarks.harness import FDINET, Measured, measure_run, print_table
from benchmarks.scenarios import saved

COMPOSE = shlex.split(os.environ.get("COMPOSE", "docker-compose"))
LARGE = {
    "name": "thousand",
    "steps": 100,
    "plant": {"states": ["a", "b"], "A": [[0.97, 0], [-0.03, 0.86]], "Q": 0.5, "x0": [0, 0]},
    "sensors": {"count": 1000, "C": [[1, 0], [0, 1]], "R": 0.5},
    "network": {"generate": "geometric", "degree": 6},
    "estimator": {"consensus": 0.05},
    "defense": {"name": "scheduler"},
    "attacks": [{"kind": "bias", "per_node": 1, "nodes": [1, 2, 3], "value": [2, 0]}],
}


@contextmanager
def built_project(*arguments: str) -> Iterator[tuple[list[str], Path]]:
    """The Compose command for a project whose image is built, and the project's folder."""
    with tempfile.TemporaryDirectory() as scratch:
        _quietly(FDINET, "compose", *arguments, "--out", scratch)
        name = f"fdinet-bench-{secrets.token_hex(4)}"
        compose = [*COMPOSE, "-p", name, "-f", f"{scratch}/docker-compose.yml"]
        try:
            _quietly(*compose, "build")
            yield compose, Path(scratch)
        finally:
            _quietly(*compose, "down", "--rmi", "all", "--volumes")


def measure_up(compose: list[str], folder: Path) -> Measured:
    began = time.time()
    _quietly(*compose, "up")
    total = time.time() - began
    (run,) = (folder / "runs").iterdir()
    summary = json.loads((run / "summary.json").read_text())
    if summary["status"] != "complete":
        raise SystemExit(f"the run ended {summary['status']}: {summary['lost_services']}")
    return Measured(summary, (run / "services.json").stat().st_mtime - began, total)


def _quietly(*command: str) -> None:
    done = subprocess.run(command, capture_output=True, text=True, timeout=900)
    if done.returncode:
        raise SystemExit(done.stdout + done.stderr)


def main() -> None:
    # Both at once, so that the two images share their layers.
    with (
        saved(LARGE) as file,
        built_project() as default,
        built_project(file, "--workers", "10") as packed,
    ):
        processes = measure_run()
        small, large = measure_up(*default), measure_up(*packed)
    runs = {
        "`reactor`, as processes": processes,
        "`reactor`, a container for each of 30 sensors": small,
        "1,000 sensors in 10 containers, 100 steps": large,
    }
    print_table(
        ("Run", "Ready, s", "Whole command, s", "Rounds/s"),
        *(
            (name, f"{run.ready_seconds:.1f}", f"{run.total_seconds:.1f}", f"{run.speed:.0f}")
            for name, run in runs.items()
        ),
    )
    print(f"Containers make {small.speed / processes.speed:.2f} times the rounds of processes.")


if __name__ == "__main__":
    main()
