"""`fdinet simulate`: its speed, its memory, and how every stage grows with the network."""

import json
import sys
import tempfile
from dataclasses import dataclass
from typing import Any

from benchmarks.harness import measure_command
from benchmarks.repeats import Repeats
from benchmarks.scenarios import job, saved

REPEATS = 3


@dataclass
class Simulated:
    node_steps_per_second: float  # with recording, and without start-up and the report
    seconds: float  # of the whole command
    peak_mib: float


def simulate(nodes: int, steps: int, runs: int = 1, **changes: Any) -> Simulated:
    with saved(job(nodes, steps, **changes)) as file, tempfile.TemporaryDirectory() as out:
        flags = ("--runs", runs, "--out", out, "--json")
        output, seconds, peak = measure_command("simulate", file, *flags)
    return Simulated(nodes * json.loads(output)["rounds_per_second"], seconds, peak)


def check_seconds(nodes: int) -> float:
    with saved(job(nodes, 100, network={"generate": "geometric"})) as file:
        return measure_command("check", file)[1]


def one_repeat(figures: Repeats) -> None:
    many = simulate(30, 500, runs=1360)
    base, wide, long = simulate(10_000, 30), simulate(100_000, 30), simulate(10_000, 300)
    # The same number of links. The scheduler is left out: its hub makes 500 picks among 1,000.
    star, ring = (
        simulate(1001, 1000, network=network, defense={"name": "largest"})
        for network in ({"generate": "star"}, {"generate": "ring"})
    )
    for name, simulated in {"1,360 runs of 30 nodes": many, "One run of 10,000": long}.items():
        speed = simulated.node_steps_per_second / 1e6
        figures.add(f"{name}: million node-steps/s", speed)
    figures.add("100,000 nodes: peak MiB", wide.peak_mib, digits=0)
    figures.add("100,000 nodes against 10,000: whole command", wide.seconds / base.seconds)
    for name, larger in {"The same": wide, "300 steps against 30": long}.items():
        growth = 10 * base.node_steps_per_second / larger.node_steps_per_second
        figures.add(f"{name}, the steps alone", growth)
    growth = check_seconds(100_000) / check_seconds(10_000)
    figures.add("`check`, 100,000 nodes against 10,000", growth)
    growth = ring.node_steps_per_second / star.node_steps_per_second
    figures.add("A star with a hub of degree 1,000 against a ring with as many links", growth)


def main() -> None:
    figures = Repeats()
    for repeat in range(REPEATS):
        print(f"repeat {repeat + 1} of {REPEATS}", file=sys.stderr)
        one_repeat(figures)
    figures.print("The simulator")


if __name__ == "__main__":
    main()
