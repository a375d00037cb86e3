"""The list of commands, as `fdinet --help` shows it."""

from collections.abc import Callable, Sequence
from typing import Annotated

import typer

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
from orchestrator.cli.help import import_help
from orchestrator.cli.version import show_version

_HELP_FLAGS = ["-h", "--help"]
PANELS: dict[str, tuple[Callable[..., None], ...]] = {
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
_NAMES = {"attack", *(command.__name__ for panel in PANELS.values() for command in panel)}


def app_for(arguments: Sequence[str]) -> typer.Typer:
    """Typer is slow to read a command's options, so it gets only those of the commands named."""
    # Reading the app's own options loads pydantic, and they can only come before a command's name.
    own_options = not arguments or arguments[0] not in _NAMES
    app = typer.Typer(
        help="Distributed state estimation under false data injection, on a real network.",
        no_args_is_help=True,
        add_help_option=own_options,
        add_completion=False,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": _HELP_FLAGS},
    )
    if own_options:
        app.callback()(_options)
    for panel, commands in PANELS.items():
        for command in commands:
            add = app.command(command.__name__, help=command.__doc__, rich_help_panel=panel)
            add(command if command.__name__ in arguments else _listed_only)
    attacks = attack.app if "attack" in arguments else typer.Typer(help=attack.app.info.help)
    app.add_typer(attacks, name="attack", rich_help_panel="Watch and attack it")
    if not arguments or any(flag in arguments for flag in _HELP_FLAGS):
        import_help()
    return app


def _listed_only() -> None:
    pass


def _show_version(wanted: bool) -> None:
    if wanted:
        show_version()
        raise typer.Exit


def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Print the version.")
    ] = False,
) -> None:
    pass
