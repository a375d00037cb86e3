"""The command that makes a run's keys."""

from pathlib import Path
from typing import Annotated

from typer import Option

from orchestrator.cli.options import DEFAULT_SCENARIO, AsJson, ScenarioName, Sets, Workers, load
from orchestrator.console.streams import printable


def keys(
    out: Annotated[Path, Option(help="The folder for the keys. Those in it are kept.")],
    scenario: ScenarioName = DEFAULT_SCENARIO,
    sets: Sets = None,
    workers: Workers = None,
    as_json: AsJson = False,
) -> None:
    """Make a secret key file for each service of a scenario, and for its orchestrator."""
    from orchestrator.console import terminal
    from orchestrator.planning.keys import write_keys
    from orchestrator.planning.plan import Plan

    written = write_keys(Plan(load(scenario, sets), workers).all_services, out)
    if as_json:
        terminal.print_json({"folder": str(out), "written": [file.name for file in written]})
    elif written:
        print(printable(f"Wrote {len(written)} to {out}. Give each service only its own key file."))
    else:
        print(printable(f"{out} has all the keys already."))
