"""Running fdinet as a user does, and reporting repeated measurements."""

import json
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import psutil

FDINET = str(Path(sys.executable).with_name("fdinet"))
MIB = 2**20


@dataclass
class Measured:
    summary: dict[str, Any]
    ready_seconds: float  # from the command to services.json
    total_seconds: float
    node_pss: list[float]  # MiB of each node process, once the first records are on disk


def measure_run(*arguments: str) -> Measured:
    with tempfile.TemporaryDirectory() as scratch:
        out = Path(scratch, "run")
        began = time.monotonic()
        command = [FDINET, "run", *arguments, "--out", str(out), "--json"]
        with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as run:
            _wait_for(run, out, "services.json")
            ready = time.monotonic() - began
            _wait_for(run, out, "estimates/0*1-*.parquet")
            services = json.loads((out / "services.json").read_text())
            pss = [_pss(service["pid"]) for service in services if service["role"] == "node"]
            summary = json.loads(run.communicate()[0])
        if summary["status"] != "complete":
            raise SystemExit(f"the run ended {summary['status']}")
        return Measured(summary, ready, time.monotonic() - began, [size for size in pss if size])


@dataclass
class Sample:
    step: int  # the last that is stored
    seconds: float
    parts: int
    rss: dict[str, float]  # MiB of each service


def watch_run(*arguments: str) -> tuple[dict[str, Any], list[Sample]]:
    """The summary, and a sample for each second in which every service was at work."""
    with tempfile.TemporaryDirectory() as scratch:
        out, samples, began = Path(scratch, "run"), [], time.monotonic()
        command = [FDINET, "run", *arguments, "--out", str(out), "--json"]
        with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as run:
            try:
                _wait_for(run, out, "truth/0*1-*.parquet")
                while run.poll() is None and (sample := _sample(out, time.monotonic() - began)):
                    samples.append(sample)
                    time.sleep(1)
                summary = json.loads(run.communicate()[0])
            finally:
                run.kill()
    if summary["status"] != "complete":
        raise SystemExit(f"the run ended {summary['status']}")
    return summary, samples


def _sample(out: Path, seconds: float) -> Sample | None:
    services = json.loads((out / "services.json").read_text())
    pids = {f"{s['role']} {' '.join(map(str, s['nodes']))}".strip(): s["pid"] for s in services}
    try:
        rss = {name: psutil.Process(pid).memory_info().rss / MIB for name, pid in pids.items()}
    except psutil.NoSuchProcess:
        return None
    parts = list(out.glob("*/[0-9]*.parquet"))
    step = max(int(part.stem.partition("-")[2]) for part in parts)
    return Sample(step, seconds, len(parts), rss)


def _wait_for(run: subprocess.Popen[bytes], folder: Path, pattern: str) -> None:
    while not any(folder.glob(pattern)) and run.poll() is None:
        time.sleep(0.02)


def _pss(pid: int) -> float | None:
    try:
        return psutil.Process(pid).memory_full_info().pss / MIB
    except psutil.NoSuchProcess:
        return None


def spread(values: Sequence[float], digits: int = 1) -> str:
    """The median, with the least and the most."""
    middle, low, high = statistics.median(values), min(values), max(values)
    return f"{middle:,.{digits}f} ({low:,.{digits}f} to {high:,.{digits}f})"


def print_table(*rows: Sequence[str]) -> None:
    """As Markdown, ready for the docs."""
    heading, *body = rows
    for row in (heading, ["---"] * len(heading), *body):
        print(f"| {' | '.join(row)} |", flush=True)
    print()
