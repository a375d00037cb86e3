"""The command that sets defenses against attacks."""

from functools import partial
from typing import Annotated

from typer import Argument, Option

from fdinet.errors import InputError
from orchestrator.cli.cells import Processes, Resumable, Study, carry_out
from orchestrator.cli.options import (
    AsJson,
    Cluster,
    EstimatorName,
    Labels,
    Seed,
    Sets,
    Steps,
    assignments,
    draft_of,
    values_of,
    warn,
)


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
    sets: Sets = None,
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
    label: Labels = None,
    workers: Processes = None,
    cluster: Cluster = None,
    out: Resumable = None,
    as_json: AsJson = False,
) -> None:
    """Set every defense against every attack, and write a heat map, figures and tables."""
    from orchestrator.paper.labels import read_labels
    from orchestrator.paper.provenance import command_line

    if sets and scenario is None:
        raise InputError("--set changes a scenario, so give one, such as `reactor`.")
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
            scenario, sets, steps, seed, estimator, defense or [], attack or [], runs or 10
        )
    read_labels(label or [], comparison.plan.facts["pairs" if suite else "defenses"])
    options = {"suite": suite, "runs": runs, "steps": steps, "seed": seed, "draws": draws}
    names = {"estimator": estimator, "defense": defense, "pair": pair, "problem": problem}
    command = command_line(
        "compare", scenario, **options, **names, attack=attack, set=sets, label=label
    )
    carry_out(comparison, command, label or [], workers, cluster, out, as_json)


def _sweep(
    scenario: str | None,
    sets: list[str] | None,
    steps: int | None,
    seed: int | None,
    estimator: str | None,
    defenses: list[str],
    attacks: list[str],
    runs: int,
) -> Study:
    from fdinet.scenario.bundle import bundle
    from fdinet.scenario.paths import is_defense_setting
    from orchestrator.experiments.compare import files, results, tables
    from orchestrator.experiments.compare.rows import arena_rows, scenario_rows
    from orchestrator.experiments.compare.sweep import Sweep

    values = values_of(assignments(sets))
    # As on the other commands, a setting applies after --defense.
    settings = {path: v for path, v in values.items() if defenses and is_defense_setting(path)}
    if scenario is None:
        rows, unit = arena_rows(attacks, steps, seed, estimator), None
    else:
        others = {path: value for path, value in values.items() if path not in settings}
        draft = draft_of(scenario, steps=steps, seed=seed, estimator=estimator)
        loaded = draft.set_all(others).build()
        warn(loaded.warnings)
        rows, unit = scenario_rows(loaded, attacks)
    sweep = Sweep(rows, defenses, runs, unit, settings)
    save = partial(files.save, {} if scenario is None else bundle(loaded))
    return Study(sweep, partial(results.tabulate, sweep), save, tables.show_results, files.PAGE)


def _suite(
    seeds: range,
    steps: int | None,
    problems: list[str],
    attacks: list[str],
    methods: tuple[list[str], str | None, list[str]],
    runs: int,
) -> Study:
    from orchestrator.experiments.compare.files import PAGE
    from orchestrator.experiments.suite import files, results, tables
    from orchestrator.experiments.suite.cases import draw_cases
    from orchestrator.experiments.suite.pairs import choose_pairs
    from orchestrator.experiments.suite.plan import Suite

    pairs = choose_pairs(*methods)
    suite = Suite(draw_cases(seeds, steps, problems, attacks), pairs, runs)
    save = partial(files.save, suite.cases)
    return Study(suite, partial(results.tabulate, suite), save, tables.show_results, PAGE)
