"""The command that tries every combination of some keys' values."""

from functools import partial
from typing import Annotated

from typer import Option

from fdinet.errors import InputError
from orchestrator.cli.cells import Processes, Resumable, Study, carry_out
from orchestrator.cli.options import (
    DEFAULT_SCENARIO,
    AsJson,
    Cluster,
    DefenseName,
    EstimatorName,
    Labels,
    ScenarioName,
    Seed,
    Steps,
    assignments,
    draft_of,
    warn,
)


def sweep(
    scenario: ScenarioName = DEFAULT_SCENARIO,
    sets: Annotated[
        list[str] | None,
        Option(
            "--set",
            metavar="PATH=V1,V2",
            help="The values of one key, as in defense=none,cusum. A..B/N is N even values from A "
            "to B, as in channel.loss=0..0.4/5. Repeatable.",
        ),
    ] = None,
    runs: Annotated[int, Option(min=1, help="Runs for each cell, with the same seeds.")] = 10,
    steps: Steps = None,
    seed: Seed = None,
    estimator: EstimatorName = None,
    defense: DefenseName = None,
    label: Labels = None,
    workers: Processes = None,
    cluster: Cluster = None,
    out: Resumable = None,
    as_json: AsJson = False,
) -> None:
    """Simulate every combination of some keys' values, and write figures and tables for a paper."""
    from fdinet.scenario.values import several_values
    from fdinet.simulation.combinations import Combinations
    from orchestrator.experiments.sweep import files, tables
    from orchestrator.experiments.sweep.axes import label_names
    from orchestrator.experiments.sweep.plan import SweepPlan
    from orchestrator.paper.labels import read_labels
    from orchestrator.paper.provenance import command_line

    if not sets:
        raise InputError("name a key and its values, as in --set channel.loss=0,0.1,0.2")
    texts = assignments(sets)
    flags = {"steps": steps, "seed": seed, "estimator": estimator, "defense": defense}
    draft = draft_of(scenario, **flags)
    values = {path: several_values(path, text) for path, text in texts.items()}
    combinations = Combinations(draft, values)
    defenses = (scenario.defense.name for scenario in combinations.scenarios)
    read_labels(label or [], label_names(combinations.axes, defenses))
    warn(combinations.warnings)
    plan = SweepPlan(combinations, runs)
    save = partial(files.save, files.Copies(combinations.scenarios))
    study = Study(plan, plan.tabulate, save, tables.show_results, "cells.csv")
    command = command_line("sweep", scenario, set=sets, runs=runs, **flags, label=label)
    carry_out(study, command, label or [], workers, cluster, out, as_json)
