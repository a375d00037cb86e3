"""The command that sets defenses against attacks."""

import shlex
from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option

from fdinet.errors import RunError
from orchestrator.cli.options import AsJson, Cluster, EstimatorName, Seed, Steps, load
from orchestrator.console.streams import complain, printable


def compare(
    scenario: Annotated[
        str | None,
        Argument(
            metavar="[SCENARIO]",
            help="A scenario file, or the name of a shipped example. By default, the arena.",
        ),
    ] = None,
    runs: Annotated[int, Option(min=1, help="Runs for each cell, with consecutive seeds.")] = 10,
    steps: Steps = None,
    seed: Seed = None,
    estimator: EstimatorName = None,
    defense: Annotated[
        list[str] | None,
        Option(
            help="Only this defense, or module:Class. Repeatable. By default all but exhaustive."
        ),
    ] = None,
    attack: Annotated[
        list[str] | None, Option(help="Only these rows, such as clean, bias or mimic. Repeatable.")
    ] = None,
    workers: Annotated[
        int | None, Option(min=1, help="Use this many processes. By default, one for each core.")
    ] = None,
    cluster: Cluster = None,
    out: Annotated[
        Path | None,
        Option(help="A new folder, or that of this sweep to resume it. By default under runs/."),
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Set every defense against every attack, and write a table, a CSV file and a heat map."""
    from orchestrator.console import terminal
    from orchestrator.experiments.compare.checkpoint import open_checkpoint
    from orchestrator.experiments.compare.files import PAGE, save
    from orchestrator.experiments.compare.results import tabulate
    from orchestrator.experiments.compare.rows import arena_rows, scenario_rows
    from orchestrator.experiments.compare.sweep import Sweep
    from orchestrator.experiments.compare.tables import show_results
    from orchestrator.parallel.executor import executor
    from orchestrator.storage.run_folder import FORMAT

    if scenario is None:
        rows, unit = arena_rows(attack or [], steps, seed, estimator), None
    else:
        rows, unit = scenario_rows(
            load(scenario, steps=steps, seed=seed, estimator=estimator), attack or []
        )
    sweep = Sweep(rows, defense or [], runs, unit)
    total = len(sweep.cells)

    with executor(workers, cluster) as pool, open_checkpoint(sweep, out) as checkpoint:
        folder = checkpoint.folder
        start = f"{total} cells, of which {len(checkpoint.done)} are done, in {folder}"
        terminal.err.print(printable(start), soft_wrap=True)
        try:
            with terminal.progress(sweep.name, total, "cell") as show:
                checkpoint.complete(pool, show)
        except (KeyboardInterrupt, RunError) as fault:
            status = "failed" if isinstance(fault, RunError) else "interrupted"
            complain("error", str(fault))
            complain(
                status,
                f"{len(checkpoint.done)} of {total} cells are kept. To resume, repeat the command "
                f"with --out {shlex.quote(str(folder))}",
            )
            if as_json:
                state = {"format": FORMAT, "status": status, "error": str(fault) or None}
                counts = {"cells_done": len(checkpoint.done), "cells_planned": total}
                terminal.print_json(state | counts | {"folder": str(folder)})
            raise Exit(1) from None
        results = tabulate(sweep, checkpoint.done) | {"folder": str(folder)}
        save(results, folder)

    console = terminal.err if as_json else terminal.out
    show_results(results, console)
    console.print(printable(f"Every cell's measures are in {folder / PAGE}"), soft_wrap=True)
    if as_json:
        terminal.print_json(results)
