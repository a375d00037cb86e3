"""The `fdinet` command."""

import os
import sys
from importlib import import_module
from typing import Annotated

import typer

from fdinet.errors import InputError, RunError
from orchestrator.commands import (
    attack,
    compare,
    compose,
    keys,
    meters,
    play,
    reproduce,
    results,
    running,
    scenarios,
    services,
)
from orchestrator.streams import complain, encode_output

_TYPER_INTERRUPTED = 130

app = typer.Typer(
    help="Distributed state estimation under false data injection, on a real network.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)

_PANELS = {
    "Run a scenario": (running.run, running.simulate, scenarios.check, scenarios.examples),
    "Watch and attack it": (running.demo,),
    "Run it in containers": (compose.compose,),
    "Attach devices": (meters.discover, meters.decode, play.play),
    "Read the results": (results.report, results.export),
    "Study the method": (compare.compare, reproduce.reproduce),
    "One service, for containers and real hosts": (
        services.node,
        services.attacker,
        services.bridge,
        services.gateway,
        running.orchestrator,
        keys.keys,
    ),
}
for panel, commands in _PANELS.items():
    for command in commands:
        app.command(rich_help_panel=panel)(command)
app.add_typer(attack.app, name="attack", rich_help_panel="Watch and attack it")


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"fdinet {import_module('importlib.metadata').version('fdinet')}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Print the version.")
    ] = False,
) -> None:
    pass


def main() -> None:
    encode_output()
    command = services.COMMANDS.get(sys.argv[1], app) if sys.argv[1:] else app
    try:
        command()
    except KeyboardInterrupt:
        sys.exit(1)
    except SystemExit as end:
        sys.exit(1 if end.code == _TYPER_INTERRUPTED else end.code)
    except (InputError, RunError) as error:
        complain("error", str(error))
        sys.exit(2 if isinstance(error, InputError) else 1)
    except BrokenPipeError:
        # Python would complain again when it flushes standard output at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(1)
