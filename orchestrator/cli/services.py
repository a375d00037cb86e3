"""The commands that are one service each, and join an orchestrator by its address.

They parse their own arguments: typer would load pydantic for that, and a node must stay light.
"""

import sys
from argparse import ArgumentParser, Namespace
from collections.abc import Callable
from pathlib import Path
from typing import NoReturn

from fdinet.errors import InputError
from fdinet.protocol.addresses import Address

DEFAULT_PORT = 7600
DEFAULT_PATIENCE = 300.0


def node() -> None:
    """Be one sensor of a run. Its model comes from the orchestrator."""
    parser = _parser(node)
    parser.add_argument(
        "--id", required=True, help="The sensor's id, or worker-N in a run with --workers."
    )
    options = parser.parse_args(sys.argv[2:])
    _serve("node", options.id, options)


def attacker() -> None:
    """Be the attacker of a run. Its attacks come from the orchestrator."""
    _serve("attacker", "attacker", _parser(attacker).parse_args(sys.argv[2:]))


def bridge() -> None:
    """Be the MQTT bridge of a run: meters' readings in, estimates and alarms out."""
    _serve("bridge", "bridge", _parser(bridge).parse_args(sys.argv[2:]))


def gateway() -> None:
    """Be the LoRa gateway of a run, which hosts the sensors that its radio hears."""
    _serve("gateway", "gateway", _parser(gateway).parse_args(sys.argv[2:]))


COMMANDS = {command.__name__: command for command in (node, attacker, bridge, gateway)}


def _parser(command: Callable[[], None]) -> ArgumentParser:
    parser = ArgumentParser(
        f"fdinet {command.__name__}", description=command.__doc__, allow_abbrev=False
    )
    parser.add_argument(
        "--join",
        default=f"127.0.0.1:{DEFAULT_PORT}",
        help="The orchestrator's address. By default %(default)s.",
    )
    parser.add_argument(
        "--listen",
        default="127.0.0.1",
        help="Where to listen for neighbours: host, or host:port. By default %(default)s.",
    )
    parser.add_argument(
        "--advertise", help="The address at which the others reach this service, if it differs."
    )
    parser.add_argument(
        "--keys", type=Path, help="Its file from `fdinet keys`, or a folder that holds it."
    )
    parser.add_argument(
        "--patience",
        type=float,
        default=DEFAULT_PATIENCE,
        help="Seconds to wait for an absent orchestrator. By default %(default)g.",
    )
    return parser


def _serve(role: str, name: str, options: Namespace) -> NoReturn:
    from fdinet.net.endpoints import Endpoints
    from fdinet.net.keys import load_keys, require_keys
    from fdinet.net.process import log_to_stderr, run_service
    from orchestrator.launch.roles import service_class

    if not options.patience >= 1:
        raise InputError("--patience must be at least 1 second")
    endpoints = Endpoints(
        Address.parse(options.join, DEFAULT_PORT),
        Address.parse(options.listen),
        None if options.advertise is None else Address.parse(options.advertise),
        options.patience,
        options.keys and load_keys(options.keys, role, name),
    )
    require_keys(
        options.keys,
        listen=endpoints.listen,
        advertise=endpoints.advertise,
        join=endpoints.orchestrator,
    )
    log_to_stderr()
    sys.exit(run_service(service_class(role)(name, endpoints)))
