"""What `compare` and `sweep` share: measuring a plan's cells, resuming, and the results."""

import shlex
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, NamedTuple

from typer import Exit, Option

from fdinet.errors import RunError
from orchestrator.console.streams import complain, printable

if TYPE_CHECKING:
    from rich.console import Console

    from fdinet.simulation.measures import Measured
    from orchestrator.experiments.compare.checkpoint import Plan
    from orchestrator.experiments.compare.results import Results

Processes = Annotated[
    int | None, Option(min=1, help="Use this many processes. By default, one for each core.")
]
Resumable = Annotated[
    Path | None,
    Option(help="A new folder, or that of this sweep to resume it. By default under runs/."),
]


class Study(NamedTuple):
    plan: "Plan"
    tabulate: "Callable[[dict[int, Measured]], Results]"
    #: Returns the figures and the table that it wrote.
    save: "Callable[[Results, Path], list[Path]]"
    show: "Callable[[Results, Console], None]"
    #: The file that has every cell's measures.
    main_file: str


def carry_out(
    study: Study,
    command: str,
    labels: list[str],
    workers: int | None,
    cluster: str | None,
    out: Path | None,
    as_json: bool,
) -> None:
    from orchestrator.console import terminal
    from orchestrator.console.signals import Interruption
    from orchestrator.experiments.compare.checkpoint import open_checkpoint
    from orchestrator.parallel.executor import executor
    from orchestrator.storage.run_folder import FORMAT

    sweep, tabulate, save, show_results, main_file = study
    total = len(sweep.cells)

    with executor(workers, cluster) as pool, open_checkpoint(sweep, out) as checkpoint:
        folder = checkpoint.folder
        start = f"{total} cells, of which {len(checkpoint.done)} are done, in {folder}"
        terminal.err.print(printable(start), soft_wrap=True)
        try:
            with terminal.progress(sweep.name, total, "cell") as show:
                checkpoint.complete(pool, show)
            results = tabulate(checkpoint.done) | {"folder": str(folder)}
            results |= {"command": command, "labels": labels}
            with Interruption():
                written = save(results, folder)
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

    console = terminal.err if as_json else terminal.out
    show_results(results, console)
    console.print(printable(f"Every cell's measures are in {folder / main_file}"), soft_wrap=True)
    names = ", ".join(path.name for path in written)
    console.print(f"For a paper, beside it: {names}", soft_wrap=True)
    if as_json:
        terminal.print_json(results)
