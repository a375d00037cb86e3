"""The commands that look at scenarios without running them."""

from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from fdinet.errors import InputError
from fdinet.suggestions import listing
from orchestrator.cli.options import DEFAULT_SCENARIO, AsJson, ScenarioName, load
from orchestrator.console.streams import printable

if TYPE_CHECKING:
    from fdinet.models.analysis import Analysis


def check(scenario: ScenarioName = DEFAULT_SCENARIO, as_json: AsJson = False) -> None:
    """Validate a scenario, and print its degrees, observability, rho(F) and broken assumptions."""
    from fdinet.estimators.consensus import Consensus
    from fdinet.models.analysis import analyse
    from fdinet.scenario import load_scenario
    from orchestrator.console import terminal

    loaded = load_scenario(scenario)
    weight = Consensus(consensus=loaded.estimator.settings.get("consensus")).weight(loaded.model)
    found = analyse(loaded.model, weight)
    warnings = loaded.warnings + _broken_assumptions(found)
    if as_json:
        terminal.print_json({"name": loaded.name, **asdict(found), "warnings": warnings})
    else:
        terminal.out.print(f"{printable(scenario)} is valid", style="bold green", soft_wrap=True)
        together = "yes" if found.network_observable else "no"
        rows = {
            "Network": f"{found.nodes} sensors, {found.edges} edges",
            "Degrees": f"{found.min_degree} to {found.max_degree}, mean {found.mean_degree:.1f}",
            "Observable from all sensors": together,
            "Observable from a neighbourhood": f"{found.nodes - len(found.blind_neighbourhoods)} "
            f"of {found.nodes}",
            "Observable from one sensor": f"{found.observable_alone} of {found.nodes}",
            "lambda": f"{weight:g}",
            "rho(F)": f"{found.rho:.4f}",
        }
        terminal.out.print(terminal.facts(rows))
    for warning in warnings:
        terminal.err.print(f"warning: {printable(warning)}", style="yellow", soft_wrap=True)


def _broken_assumptions(found: "Analysis") -> list[str]:
    broken = []
    if found.components > 1:
        broken.append(
            f"The network falls into {found.components} parts that never hear each other."
        )
    if found.blind_neighbourhoods:
        broken.append(
            "The paper assumes that every neighbourhood observes the plant. That fails at sensor "
            f"{listing(found.blind_neighbourhoods)}."
        )
    if found.rho >= 1 - 1e-12:
        broken.append("rho(F) is not below 1, so Theorem 3.3 does not bound the error.")
    return broken


def examples(
    name: Annotated[str | None, Argument(help="The example to copy.")] = None,
    out: Annotated[Path | None, Option(help="The new folder. By default, its name.")] = None,
) -> None:
    """List the shipped scenarios, or copy one into a folder to edit it."""
    from fdinet.scenario import EXAMPLES, examples
    from fdinet.scenario.bundle import named_files

    if name is None:
        print("\n".join(examples()))
        return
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
