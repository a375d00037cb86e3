"""Real processes beside the peers. Each repeat takes all in turn, and ratios stay within it."""

import statistics
import sys
from collections import defaultdict
from typing import Any

from benchmarks.harness import Measured, measure_run, print_table, spread
from benchmarks.peers.launch import DISROPT, FDINET_ON_DISROPT, FLOOR, HELICS, Pace, measure_peer
from benchmarks.repeats import Repeats
from benchmarks.scenarios import job, saved

REPEATS = 5
# In the job of 30 nodes: three links into each of three nodes.
_ATTACKED_LINKS = 9


def run(
    nodes: int, steps: int, *flags: str, open_files: int | None = None, **changes: Any
) -> Measured:
    with saved(job(nodes, steps, **changes)) as file:
        return measure_run(file, *flags, open_files=open_files)


def pace(measured: Measured) -> Pace:
    return Pace(measured.speed, measured.ready_seconds, statistics.median(measured.node_pss))


def attacker_microseconds(measured: Measured, links: int) -> float:
    return 1e6 * measured.attacker_seconds / (links * measured.summary["steps"])


def one_repeat(figures: Repeats) -> dict[str, Pace]:
    # Each run is next to the peer that it is divided by, as a machine's speed drifts.
    plain = run(30, 600, defense="none", attacks=[])
    paces = {DISROPT: measure_peer(DISROPT, rounds=300)}
    alone = run(30, 600)
    paces[FLOOR] = measure_peer(FLOOR, rounds=1500)
    packed = run(30, 5000, "--workers", "2")
    on_tcp, calibrated = run(30, 400, "--transport", "tcp"), run(30, 250, defense="calibrated")
    idle, tapped = run(30, 500, "--set", "attacks.0.start=1000"), run(30, 300, "--tap", "all")
    unattacked = run(30, 400, attacks=[])
    paces[FDINET_ON_DISROPT] = measure_peer(FDINET_ON_DISROPT, rounds=200)
    paces[HELICS] = measure_peer(HELICS, rounds=200)
    large, huge = run(300, 300), run(5000, 200, "--workers", "2", open_files=1024)

    rate = {name: measured.rounds_per_second for name, measured in paces.items()}
    for name, ratio in {
        "A process per node: rounds/s, times the floor's": alone.speed / rate[FLOOR],
        "The same, times DISROPT's": alone.speed / rate[DISROPT],
        "The same, times HELICS's": alone.speed / rate[HELICS],
        "With no defense and no attacker, times DISROPT's": plain.speed / rate[DISROPT],
        "With no attacker, times DISROPT's with the same method": (
            unattacked.speed / rate[FDINET_ON_DISROPT]
        ),
        "With `--transport tcp`, times the default's": on_tcp.speed / alone.speed,
        "With `calibrated`, times the scheduler's": calibrated.speed / alone.speed,
        "`--workers 2`: rounds/s, times the floor's": packed.speed / rate[FLOOR],
    }.items():
        figures.add(name, ratio)
    figures.add("The largest node, MiB PSS", max(alone.node_pss), digits=1)
    figures.add("300 processes: start-up, s", large.ready_seconds, digits=1)
    figures.add("Time per message, times that at 30", alone.speed / (10 * large.speed))
    figures.add("5,000 nodes, `--workers 2`, 1,024 files: MiB", huge.peak_mib, digits=0)
    figures.add("Their rounds/s", huge.speed, digits=0)
    rewritten = attacker_microseconds(alone, _ATTACKED_LINKS)
    figures.add("Attacker: CPU for a rewritten message, us", rewritten, digits=0)
    for name, untouched in {
        "Times that for a message under `--tap all`": attacker_microseconds(tapped, 30 * 6),
        "Times that on the same links before the attack": attacker_microseconds(
            idle, _ATTACKED_LINKS
        ),
    }.items():
        figures.add(name, rewritten / untouched)
    return paces | {
        "fdinet, a process per node, no defense and no attacker": pace(plain),
        "fdinet, a process per node": pace(alone),
        "fdinet, `--workers 2`": pace(packed),
    }


def main() -> None:
    figures, paces = Repeats(), defaultdict(list)
    for repeat in range(REPEATS):
        print(f"repeat {repeat + 1} of {REPEATS}", file=sys.stderr)
        for name, measured in one_repeat(figures).items():
            paces[name].append(measured)
    print_table(
        ("30 nodes of degree 6", "Rounds/s", "Start-up, s", "MiB PSS a process"),
        *(
            (
                name,
                spread([one.rounds_per_second for one in repeats], 0),
                spread([one.ready_seconds for one in repeats]),
                spread([one.pss for one in repeats]),
            )
            for name, repeats in paces.items()
        ),
    )
    figures.print("Processes")


if __name__ == "__main__":
    main()
