"""The containers that a plan needs, whichever tool is to start them."""

from dataclasses import dataclass, field
from typing import Any

from orchestrator.planning.plan import Plan
from orchestrator.planning.services import ServiceSpec

PORT = 7600
ORCHESTRATOR = "orchestrator"
NETWORK = "testbed"
#: Only a container that a device or a broker must reach is on this network too.
OUTSIDE = "outside"
QUIET = {"FDINET_QUIET": "1"}
#: Docker may leave the look-up of an absent name unanswered, which stalls the service.
SHORT_LOOKUPS = {"RES_OPTIONS": "timeout:1 attempts:1"}


class Setting(str):
    """Text in which Docker fills in `${VARIABLES}`. All other text is taken literally."""


BASE_IMAGE = Setting("${FDINET_BASE_IMAGE:-python:3.11-slim}")
MOSQUITTO_IMAGE = Setting("${FDINET_MOSQUITTO_IMAGE:-eclipse-mosquitto:2}")
_PATIENCE = Setting("--patience=${FDINET_PATIENCE:-300}")


@dataclass(frozen=True)
class Mount:
    source: str  # within the project's folder, or absolute
    target: str
    writable: bool = False


USER = "10001:10001"
KEYS = "/run/secrets"
RUNS = Mount("runs", "/runs", writable=True)


@dataclass
class Container:
    name: str  # also its host name
    command: list[str]
    mounts: list[Mount] = field(default_factory=list)
    #: Keys of a service, such as `image` or `ports`, that add to or replace the common ones.
    settings: dict[str, Any] = field(default_factory=dict)
    #: The role and name whose key it needs.
    identity: tuple[str, str] | None = None


def containers(plan: Plan, scenario_file: str, scenario_folder: str | None) -> list[Container]:
    """`scenario_folder` is mounted as the working directory; None if the image holds it."""
    scenario = [] if scenario_folder is None else [Mount(scenario_folder, "/scenario")]
    return [
        _orchestrator(plan, scenario_file, scenario),
        *(
            _service(service, scenario if _runs_user_code(plan, service) else [])
            for service in plan.services
        ),
    ]


def _runs_user_code(plan: Plan, service: ServiceSpec) -> bool:
    """The model comes from the orchestrator, so nothing else makes a service need files."""
    scenario = plan.scenario
    if service is plan.attacker:
        # It builds what the nodes run too, for the attacks that adapt to that.
        return any(plugin.file for plugin in scenario.plugins)
    on_sensors = [attack for attack in scenario.attacks if service in plan.hosts(attack)]
    plugins = (scenario.estimator, scenario.defense, *on_sensors)
    return service in plan.node_services and any(plugin.file for plugin in plugins)


def _orchestrator(plan: Plan, scenario_file: str, mounts: list[Mount]) -> Container:
    command = [ORCHESTRATOR, scenario_file, f"--listen=0.0.0.0:{PORT}", f"--runs={RUNS.target}"]
    if plan.workers is not None:
        command.append(f"--workers={plan.workers}")
    # Compose prints a line for each container that exits, and the table should come after them.
    command += ["--linger=30", f"--keys={KEYS}", _PATIENCE]
    # The host could not open a page on the container's own loopback.
    command.append("--page=off")
    # The results belong to the container's user, yet the host's user must be able to delete them.
    entrypoint = ["sh", "-c", 'umask 0 && exec fdinet "$@"', "fdinet"]
    return Container(
        ORCHESTRATOR,
        command,
        [*mounts, RUNS],
        {"entrypoint": entrypoint},
        (ORCHESTRATOR, ORCHESTRATOR),
    )


def _service(service: ServiceSpec, mounts: list[Mount]) -> Container:
    identity = [f"--id={service.name}"] if service.role == "node" else []
    command = [service.role, *identity, f"--join={ORCHESTRATOR}", f"--listen=0.0.0.0:{PORT}"]
    command += [f"--keys={KEYS}", _PATIENCE]
    settings = {"entrypoint": advertising(first_ipv4("hostname -i"))}
    return Container(service.slug, command, [*mounts], settings, (service.role, service.name))


def first_ipv4(command: str) -> str:
    """Shell text for one of the addresses that `command` prints. The services listen on IPv4."""
    return f"$({command} | grep -oE '[0-9]+([.][0-9]+){{3}}' | sed '/^127[.]/d;q')"


def advertising(host: str) -> list[str]:
    """By number: while ZeroMQ looks up a dead peer's name, it serves none of the living ones."""
    return ["sh", "-c", f'exec fdinet "$@" --advertise="{host}"', "fdinet"]
