"""The default run, `fdinet run`: start-up, whole time and memory."""

from benchmarks.harness import measure_run, print_table, spread

REPEATS = 5


def main() -> None:
    runs = [measure_run() for _ in range(REPEATS)]
    print_table(
        ("The default run", "Median (range)"),
        ("Start-up, s", spread([run.ready_seconds for run in runs])),
        ("Whole command, s", spread([run.total_seconds for run in runs])),
        ("Largest node, MiB PSS", spread([max(run.node_pss) for run in runs])),
        ("Rounds/s", spread([run.speed for run in runs], 0)),
    )


if __name__ == "__main__":
    main()
