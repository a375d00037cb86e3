"""Runs the job on a peer, and checks that the peer really did it."""

import json
import math
import os
import pickle
import statistics
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

import numpy as np

import fdinet
from benchmarks.peers.job import NODES, PARTS, WARMUP, averaged
from benchmarks.scenarios import job

_BIN = Path(sys.prefix, "peers", "bin")
_MPI = "--oversubscribe --bind-to none --mca pml ob1 --mca btl self,sm --mca mpi_yield_when_idle 1"
_ENVIRONMENT = dict.fromkeys(
    ("OPENBLAS_NUM_THREADS", "OMPI_ALLOW_RUN_AS_ROOT", "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM"), "1"
)
FLOOR, DISROPT, HELICS = "The floor: bare ZeroMQ", "DISROPT on MPI", "HELICS"
FDINET_ON_DISROPT = "DISROPT with fdinet's estimator and scheduler"
_RANKS = [_BIN / "mpiexec", *_MPI.split(), "-n", str(NODES), _BIN / "python", "-m"]
_COMMANDS = {
    FLOOR: [sys.executable, "-m", "benchmarks.peers.floor"],
    DISROPT: [*_RANKS, "benchmarks.peers.on_disropt"],
    FDINET_ON_DISROPT: [*_RANKS, "benchmarks.peers.fdinet_on_disropt"],
    HELICS: [_BIN / "python", "-m", "benchmarks.peers.on_helics"],
}


@dataclass
class Pace:
    rounds_per_second: float
    ready_seconds: float
    pss: float  # MiB, of the median node process


def _share_model(folder: Path) -> list[float]:
    """Give each rank its part of the job. The simulator's first state, after the warm-up."""
    scenario = fdinet.Scenario(job(NODES, WARMUP + 1, attacks=[]))
    model, measurements = scenario.model, scenario.measurements
    parts = [(model.part(node), measurements.part(node)) for node in np.arange(NODES)[:, None]]
    (folder / PARTS).write_bytes(pickle.dumps(parts))
    return fdinet.simulate(scenario).estimates[0, WARMUP, :, 0].tolist()


def measure_peer(name: str, rounds: int = 500) -> Pace:
    if not Path(_COMMANDS[name][0]).exists():
        raise SystemExit(f"{name} is not installed. Use `make bench`.")
    with tempfile.TemporaryDirectory() as folder:
        expected = _share_model(Path(folder)) if name == FDINET_ON_DISROPT else averaged(WARMUP)
        began = time.monotonic()
        command = [*_COMMANDS[name], str(rounds), folder]
        subprocess.run(command, env=os.environ | _ENVIRONMENT, check=True, timeout=200)
        nodes = [json.loads(Path(folder, f"{node}.json").read_text()) for node in range(NODES)]
    values = (node["value"] for node in nodes)
    if name != FLOOR and not all(map(math.isclose, values, expected)):
        raise SystemExit(f"{name} did not reach the expected values")
    return Pace(
        rounds / max(node["seconds"] for node in nodes),
        max(node["ready"] for node in nodes) - began,
        statistics.median(node["pss"] for node in nodes),
    )
