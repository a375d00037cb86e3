"""The commands that are one service each, and join an orchestrator by its address."""

from typing import TYPE_CHECKING, Annotated

from typer import Exit, Option

from fdinet.net.addresses import Address
from orchestrator.commands.options import DEFAULT_PATIENCE, DEFAULT_PORT, Patience

if TYPE_CHECKING:
    from fdinet.net.service import Service

_LOCAL_ORCHESTRATOR = f"127.0.0.1:{DEFAULT_PORT}"

Join = Annotated[str, Option(help="The orchestrator's address.")]
Listen = Annotated[str, Option(help="Where to listen for neighbours: host, or host:port.")]
Advertise = Annotated[
    str | None, Option(help="The address at which the others reach this service, if it differs.")
]


def node(
    name: Annotated[
        str, Option("--id", help="The sensor's id, or `worker-N` in a run with --workers.")
    ],
    join: Join = _LOCAL_ORCHESTRATOR,
    listen: Listen = "127.0.0.1",
    advertise: Advertise = None,
    patience: Patience = DEFAULT_PATIENCE,
) -> None:
    """Be one sensor of a run. Its model comes from the orchestrator."""
    from node.service import NodeService

    _serve(NodeService, name, join, listen, advertise, patience)


def attacker(
    join: Join = _LOCAL_ORCHESTRATOR,
    listen: Listen = "127.0.0.1",
    advertise: Advertise = None,
    patience: Patience = DEFAULT_PATIENCE,
) -> None:
    """Be the attacker of a run. Its attacks come from the orchestrator."""
    from attacker.service import AttackerService

    _serve(AttackerService, "attacker", join, listen, advertise, patience)


def _serve(
    kind: type["Service"], name: str, join: str, listen: str, advertise: str | None, patience: float
) -> None:
    from fdinet.net.process import log_to_stderr, run_service
    from fdinet.net.service import Endpoints

    endpoints = Endpoints(
        Address.parse(join, DEFAULT_PORT),
        Address.parse(listen),
        None if advertise is None else Address.parse(advertise),
        patience,
    )
    log_to_stderr()
    raise Exit(run_service(kind(name, endpoints)))
