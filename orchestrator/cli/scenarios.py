"""The commands that look at scenarios without running them."""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from fdinet.errors import InputError, RunError
from orchestrator.cli.options import (
    DEFAULT_SCENARIO,
    AsJson,
    DefenseName,
    EstimatorName,
    ScenarioName,
    Sets,
    load,
    read,
)
from orchestrator.console.streams import printable


def check(
    scenario: ScenarioName = DEFAULT_SCENARIO,
    estimator: EstimatorName = None,
    defense: DefenseName = None,
    sets: Sets = None,
    as_json: AsJson = False,
) -> None:
    """Validate a scenario, and print its observability, its stability and what is guaranteed."""
    from fdinet.defenses import DEFENSES
    from fdinet.defenses._guarantees import guarantees
    from fdinet.defenses.calibrated import Calibrated
    from fdinet.estimators import ESTIMATORS
    from fdinet.models.analysis import analyse
    from fdinet.models.tolerance import tolerance
    from fdinet.plugins.loader import explain
    from fdinet.scenario.pairings import mismatches
    from fdinet.simulation.precompute import prepared_model
    from fdinet.simulation.stability import stability
    from orchestrator.console import bearing, findings, guaranteed, terminal

    loaded = read(scenario, sets, estimator=estimator, defense=defense)
    found, borne = analyse(loaded.model), tolerance(loaded.model)
    try:
        model = prepared_model(loaded)
        errors = stability(model, ESTIMATORS.build(loaded.estimator))
    except (InputError, RunError):
        raise
    except Exception as fault:
        raise RunError(f"the estimator failed in a trial: {explain(fault)}") from fault
    bounds = isinstance(DEFENSES.build(loaded.defense), Calibrated)
    held = guarantees(model) if bounds else []
    warnings = [*loaded.warnings, *mismatches(loaded), *findings.warnings(found, errors)]
    if as_json:
        terminal.print_json(
            {
                "name": loaded.name,
                "estimator": loaded.estimator.name,
                "defense": loaded.defense.name,
                "bytes_per_step": loaded.bytes_per_step,
                **asdict(found),
                "rho": errors.rho,
                "stable": errors.stable,
                "trial_steps": errors.steps,
                **bearing.as_data(borne, loaded.states),
                "guarantees": guaranteed.as_data(held, loaded),
                "warnings": warnings,
            }
        )
    else:
        terminal.out.print(f"{printable(scenario)} is valid", style="bold green", soft_wrap=True)
        rows = findings.network(found) | findings.estimation(loaded, errors)
        rows |= bearing.in_words(borne, loaded.states) | guaranteed.in_words(held, loaded)
        terminal.out.print(terminal.facts({name: printable(row) for name, row in rows.items()}))
    for warning in warnings:
        terminal.err.print(f"warning: {printable(warning)}", style="yellow", soft_wrap=True)


def examples(
    name: Annotated[str | None, Argument(help="The example to copy.")] = None,
    out: Annotated[Path | None, Option(help="The new folder. By default, its name.")] = None,
) -> None:
    """List the shipped scenarios, or copy one into a folder to edit it."""
    from fdinet.files.examples import EXAMPLES, examples

    if name is None:
        print("\n".join(examples()))
        return

    from fdinet.scenario.bundle import named_files

    if name not in examples():
        raise InputError(f"'{name}' is no shipped example. Choose from {', '.join(examples())}.")
    folder = out or Path(name)
    try:
        folder.mkdir(parents=True)
        for file in [f"{name}.yaml", *named_files(load(str(EXAMPLES / f"{name}.yaml")))]:
            (folder / file).write_bytes((EXAMPLES / file).read_bytes())
    except OSError as error:
        raise InputError(
            f"cannot make {folder}: {error.strerror}. Choose another with --out."
        ) from None
    print(folder / f"{name}.yaml")
