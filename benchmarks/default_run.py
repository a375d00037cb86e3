"""The default run, `fdinet run`: start-up, whole time and memory, beside the floor."""

from benchmarks import floor
from benchmarks.harness import measure_run, print_table, spread

REPEATS = 5


def main() -> None:
    pairs = [(measure_run(), floor.rounds_per_second()) for _ in range(REPEATS)]
    runs = [run for run, _ in pairs]
    ratios = [run.summary["rounds_per_second"] / bare for run, bare in pairs]
    print_table(
        ("The default run", "Median (range)", "Target"),
        ("Start-up, s", spread([run.ready_seconds for run in runs]), "under 3"),
        ("Whole command, s", spread([run.total_seconds for run in runs]), "under 15"),
        ("Largest node, MiB PSS", spread([max(run.node_pss) for run in runs]), "under 15"),
        ("Rounds/s", spread([run.summary["rounds_per_second"] for run in runs], 0), ""),
        ("Rounds/s, times the floor's", spread(ratios, 2), ""),
    )


if __name__ == "__main__":
    main()
