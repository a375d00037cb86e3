"""The command that sets defenses against attacks."""

import shlex
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, NamedTuple

from typer import Argument, Exit, Option

from fdinet.errors import InputError, RunError
from orchestrator.cli.options import AsJson, Cluster, EstimatorName, Seed, Steps, load
from orchestrator.console.streams import complain, printable

if TYPE_CHECKING:
    from rich.console import Console

    from orchestrator.experiments.compare.checkpoint import Plan
    from orchestrator.experiments.compare.metrics import Measured
    from orchestrator.experiments.compare.results import Results


class _Comparison(NamedTuple):
    plan: "Plan"
    tabulate: "Callable[[dict[int, Measured]], Results]"
    save: "Callable[[Results, Path], None]"
    show: "Callable[[Results, Console], None]"


def compare(
    scenario: Annotated[
        str | None,
        Argument(
            metavar="[SCENARIO]",
            help="A scenario file, or the name of a shipped example. By default, the arena.",
        ),
    ] = None,
    runs: Annotated[
        int | None,
        Option(min=1, help="Runs for each cell, with consecutive seeds. 10, or 2 with --suite."),
    ] = None,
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
    suite: Annotated[
        bool,
        Option("--suite", help="Compare pairs of estimator and defense on problems from --seed."),
    ] = False,
    pair: Annotated[
        list[str] | None,
        Option(metavar="ESTIMATOR+DEFENSE", help="With --suite: only this pair. Repeatable."),
    ] = None,
    problem: Annotated[
        list[str] | None,
        Option(help="With --suite: only these problems, such as tracking or blind. Repeatable."),
    ] = None,
    draws: Annotated[
        int | None, Option(min=1, help="With --suite: draw from this many consecutive seeds.")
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
    if suite:
        if scenario is not None:
            raise InputError("--suite draws its own problems, so it takes no scenario.")
        seeds = range(seed or 0, (seed or 0) + (draws or 1))
        methods = pair or [], estimator, defense or []
        comparison = _suite(seeds, steps, problem or [], attack or [], methods, runs or 2)
    elif pair or problem or draws:
        raise InputError("--pair, --problem and --draws are for the suite. Add --suite.")
    else:
        comparison = _sweep(
            scenario, steps, seed, estimator, defense or [], attack or [], runs or 10
        )
    _carry_out(comparison, workers, cluster, out, as_json)


def _sweep(
    scenario: str | None,
    steps: int | None,
    seed: int | None,
    estimator: str | None,
    defenses: list[str],
    attacks: list[str],
    runs: int,
) -> _Comparison:
    from orchestrator.experiments.compare import files, results, tables
    from orchestrator.experiments.compare.rows import arena_rows, scenario_rows
    from orchestrator.experiments.compare.sweep import Sweep

    if scenario is None:
        rows, unit = arena_rows(attacks, steps, seed, estimator), None
    else:
        loaded = load(scenario, steps=steps, seed=seed, estimator=estimator)
        rows, unit = scenario_rows(loaded, attacks)
    sweep = Sweep(rows, defenses, runs, unit)
    return _Comparison(sweep, partial(results.tabulate, sweep), files.save, tables.show_results)


def _suite(
    seeds: range,
    steps: int | None,
    problems: list[str],
    attacks: list[str],
    methods: tuple[list[str], str | None, list[str]],
    runs: int,
) -> _Comparison:
    from orchestrator.experiments.suite import files, results, tables
    from orchestrator.experiments.suite.cases import draw_cases
    from orchestrator.experiments.suite.pairs import choose_pairs
    from orchestrator.experiments.suite.plan import Suite

    pairs = choose_pairs(*methods)
    suite = Suite(draw_cases(seeds, steps, problems, attacks), pairs, runs)
    save = partial(files.save, suite.cases)
    return _Comparison(suite, partial(results.tabulate, suite), save, tables.show_results)


def _carry_out(
    comparison: _Comparison,
    workers: int | None,
    cluster: str | None,
    out: Path | None,
    as_json: bool,
) -> None:
    from orchestrator.console import terminal
    from orchestrator.experiments.compare.checkpoint import open_checkpoint
    from orchestrator.experiments.compare.files import PAGE
    from orchestrator.parallel.executor import executor
    from orchestrator.storage.run_folder import FORMAT

    sweep, tabulate, save, show_results = comparison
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
        results = tabulate(checkpoint.done) | {"folder": str(folder)}
        save(results, folder)

    console = terminal.err if as_json else terminal.out
    show_results(results, console)
    console.print(printable(f"Every cell's measures are in {folder / PAGE}"), soft_wrap=True)
    if as_json:
        terminal.print_json(results)
