"""Real processes beside the peers. Each repeat takes all in turn, and ratios stay within it."""

import statistics
import sys
from collections import defaultdict

from benchmarks.harness import Measured, measure_run, print_table, spread
from benchmarks.peers.launch import DISROPT, FLOOR, HELICS, Pace, measure_peer
from benchmarks.repeats import Repeats
from benchmarks.scenarios import job, saved

REPEATS = 3
# In the job of 30 nodes: three links into each of three nodes.
_ATTACKED_LINKS = 9


def run(nodes: int, steps: int, *flags: str, open_files: int | None = None) -> Measured:
    with saved(job(nodes, steps)) as file:
        return measure_run(file, *flags, open_files=open_files)


def pace(measured: Measured) -> Pace:
    return Pace(measured.speed, measured.ready_seconds, statistics.median(measured.node_pss))


def attacker_microseconds(measured: Measured, links: int) -> float:
    return 1e6 * measured.attacker_seconds / (links * measured.summary["steps"])


def one_repeat(figures: Repeats) -> dict[str, Pace]:
    # fdinet runs between the two peers that it is divided by, as a machine's speed drifts.
    paces = {DISROPT: measure_peer(DISROPT)}
    alone = run(30, 500)
    paces[FLOOR] = measure_peer(FLOOR, rounds=2000)
    packed, large = run(30, 3000, "--workers", "2"), run(300, 150)
    paces[HELICS] = measure_peer(HELICS, rounds=200)
    huge = run(5000, 300, "--workers", "2", open_files=1024)
    tapped = run(30, 200, "--tap", "all")

    floor, disropt, helics = (paces[name].rounds_per_second for name in (FLOOR, DISROPT, HELICS))
    figures.add("A process per node: rounds/s, times the floor's", alone.speed / floor)
    figures.add("The same, times DISROPT's", alone.speed / disropt)
    figures.add("The same, times HELICS's", alone.speed / helics)
    figures.add("Its largest node, MiB PSS", max(alone.node_pss), digits=1)
    figures.add("`--workers 2`: rounds/s, times the floor's", packed.speed / floor)
    figures.add("300 processes: start-up, s", large.ready_seconds, digits=1)
    figures.add("Time per message, times that at 30", alone.speed / (10 * large.speed))
    figures.add("5,000 nodes, `--workers 2`, 1,024 files: MiB", huge.peak_mib, digits=0)
    figures.add("Their rounds/s", huge.speed, digits=0)
    for name, microseconds in {
        "Attacker: CPU for a rewritten message, us": attacker_microseconds(alone, _ATTACKED_LINKS),
        "For a message under `--tap all`, us": attacker_microseconds(tapped, 30 * 6),
    }.items():
        figures.add(name, microseconds, digits=0)
    return paces | {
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
