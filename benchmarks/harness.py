"""Running fdinet as a user does, and reporting repeated measurements."""

import json
import os
import resource
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from subprocess import DEVNULL, PIPE
from typing import Any

import psutil

FDINET = str(Path(sys.executable).with_name("fdinet"))
MIB = 2**20


@dataclass
class Measured:
    summary: dict[str, Any]
    ready_seconds: float  # from the command to services.json
    total_seconds: float
    #: MiB of each node process, once the first records are on disk.
    node_pss: list[float] = field(default_factory=list)
    attacker_seconds: float = 0.0  # of CPU, after start-up
    peak_mib: float = 0.0  # the sum of each process's own peak RSS

    @property
    def speed(self) -> float:
        return self.summary["rounds_per_second"]


def measure_run(*arguments: str, open_files: int | None = None) -> Measured:
    def limit() -> None:
        if open_files:
            resource.setrlimit(resource.RLIMIT_NOFILE, (open_files, open_files))

    with tempfile.TemporaryDirectory() as scratch:
        out = Path(scratch, "run")
        began = time.monotonic()
        command = [FDINET, "run", *arguments, "--out", str(out), "--json"]
        with subprocess.Popen(command, stdout=PIPE, stderr=DEVNULL, preexec_fn=limit) as run:
            _wait_for(run, out, "services.json")
            ready = time.monotonic() - began
            services = json.loads((out / "services.json").read_text())
            attackers = [service["pid"] for service in services if service["role"] == "attacker"]
            cpu, peaks, pss = [], {}, []
            while run.poll() is None:
                cpu += filter(None, map(_cpu_seconds, attackers))
                peaks |= {s["pid"]: size for s in services if (size := _peak(s["pid"]))}
                if not pss and any(out.glob("estimates/0*1-*.parquet")):
                    pss = [_pss(s["pid"]) for s in services if s["role"] == "node"]
                with suppress(subprocess.TimeoutExpired):
                    run.communicate(timeout=0.1)
            summary = json.loads(run.communicate()[0])
    if summary["status"] != "complete":
        raise SystemExit(f"the run ended {summary['status']}")
    total, attacker = time.monotonic() - began, cpu[-1] - cpu[0] if cpu else 0.0
    return Measured(summary, ready, total, list(filter(None, pss)), attacker, sum(peaks.values()))


def measure_command(*arguments: object) -> tuple[str, float, float]:
    """The standard output of an fdinet command, its seconds, and its peak memory in MiB."""
    began = time.monotonic()
    with subprocess.Popen([FDINET, *map(str, arguments)], stdout=PIPE, stderr=DEVNULL) as process:
        output = process.stdout.read().decode()
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise SystemExit(f"fdinet {arguments[0]} failed")
    return output, time.monotonic() - began, usage.ru_maxrss / 1024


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
        with subprocess.Popen(command, stdout=PIPE, stderr=DEVNULL) as run:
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


def _cpu_seconds(pid: int) -> float | None:
    try:
        return sum(psutil.Process(pid).cpu_times()[:2])
    except psutil.NoSuchProcess:
        return None


def _peak(pid: int) -> float | None:
    try:
        words = Path(f"/proc/{pid}/status").read_text().split()
        return int(words[words.index("VmHWM:") + 1]) / 1024
    except (OSError, ValueError):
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
