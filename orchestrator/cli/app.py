"""The list of commands, as `fdinet --help` shows it."""

from typing import Annotated

import typer

import fdinet
from orchestrator.cli import (
    attack,
    compare,
    compose,
    keys,
    meters,
    play,
    reproduce,
    results,
    run,
    scenarios,
    services,
    sweep,
)

app = typer.Typer(
    help="Distributed state estimation under false data injection, on a real network.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)

_PANELS = {
    "Run a scenario": (run.run, run.simulate, scenarios.check, scenarios.examples),
    "Watch and attack it": (run.demo,),
    "Run it in containers": (compose.compose,),
    "Attach devices": (meters.discover, meters.decode, play.play),
    "Read the results": (results.report, results.export),
    "Study the method": (sweep.sweep, compare.compare, reproduce.reproduce),
    "One service, for containers and real hosts": (
        services.node,
        services.attacker,
        services.bridge,
        services.gateway,
        run.orchestrator,
        keys.keys,
    ),
}
for panel, commands in _PANELS.items():
    for command in commands:
        app.command(rich_help_panel=panel)(command)
app.add_typer(attack.app, name="attack", rich_help_panel="Watch and attack it")


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"fdinet {fdinet.__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Print the version.")
    ] = False,
) -> None:
    pass
