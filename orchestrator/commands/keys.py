"""The command that makes a run's keys."""

from pathlib import Path
from typing import Annotated

from typer import Option

from orchestrator.commands.options import DEFAULT_SCENARIO, AsJson, ScenarioName, Workers, load
from orchestrator.streams import printable


def keys(
    out: Annotated[Path, Option(help="The folder for the keys. Those in it are kept.")],
    scenario: ScenarioName = DEFAULT_SCENARIO,
    workers: Workers = None,
    as_json: AsJson = False,
) -> None:
    """Make a secret key file for each service of a scenario, and for its orchestrator."""
    from orchestrator import terminal
    from orchestrator.keyring import write_keys
    from orchestrator.plan import Plan

    written = write_keys(Plan(load(scenario), workers), out)
    if as_json:
        terminal.print_json({"folder": str(out), "written": [file.name for file in written]})
    elif written:
        print(printable(f"Wrote {len(written)} to {out}. Give each service only its own key file."))
    else:
        print(printable(f"{out} has all the keys already."))
