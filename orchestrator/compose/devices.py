"""What devices add to a project: Mosquitto, and ways from the outside to the bridge and gateway."""

from pathlib import Path

from fdinet.errors import InputError
from fdinet.protocol.addresses import (
    DOCKER_HOST,
    FILE_KEYS,
    MQTT_PORT,
    PASSWORD_VARIABLE,
    USERNAME_VARIABLE,
    Address,
    BrokerUrl,
)
from fdinet.scenario.devices import LoraSource
from orchestrator.compose.containers import (
    MOSQUITTO_IMAGE,
    NETWORK,
    ORCHESTRATOR,
    OUTSIDE,
    QUIET,
    SHORT_LOOKUPS,
    Container,
    Mount,
    Setting,
    advertising,
    first_ipv4,
)
from orchestrator.planning.plan import Plan

_MOSQUITTO = "mosquitto"
_RADIO_PORT = 1700
#: In a project's folder, a link to a serial port whose own path Compose cannot take.
RADIO_LINK = "radio"
_RADIO_DEVICE = "/dev/radio"
_DIALOUT = 20

_CONFIGURE = (
    f"printf '%s\\n' 'listener {MQTT_PORT}' 'set_tcp_nodelay true' 'log_type error' "
    "'log_type warning' '{}' > /tmp/mosquitto.conf"
)
_ADD_USER = (
    "umask 077 && touch /tmp/users && "
    f'mosquitto_passwd -b /tmp/users "${USERNAME_VARIABLE}" "${PASSWORD_VARIABLE}"'
)
# `up` returns only when every container has ended, so this one follows the bridge.
_SERVE = (
    "mosquitto -c /tmp/mosquitto.conf & left=600; while [ $left -gt 0 ]; do sleep 1; "
    "kill -0 $! || exit 1; left=$((left - 1)); getent hosts bridge > /dev/null && left=3; done; "
    "kill $!"
)


def equip(
    containers: list[Container],
    plan: Plan,
    folder: Path,
    swarm: bool = False,
    open_broker: bool = False,
) -> list[Container]:
    named = {container.name: container for container in containers}
    orchestrator, bridged = named[ORCHESTRATOR], plan.bridge in plan.services
    if open_broker and (not bridged or "url" in plan.mqtt):
        raise InputError("--open-broker is for a scenario with MQTT sources and no mqtt.url")
    if plan.scenario.sources(LoraSource):
        _attach_radio(named["gateway"], orchestrator, plan, folder, swarm)
    if not bridged:
        return containers
    # The orchestrator plays the stand-ins, since it knows the run's step.
    clients = [named["bridge"], *[orchestrator] * plan.scenario.spec.stand_ins]
    login = _login(plan, open_broker)
    # The outside's DNS may need longer for a broker's name.
    lookups = {} if "url" in plan.mqtt else SHORT_LOOKUPS
    for client in clients:
        client.settings["environment"] = QUIET | lookups | login
        _mount_secrets(client, plan)
    if "url" not in plan.mqtt:
        orchestrator.command.append(f"--broker=mqtt://{_MOSQUITTO}")
        return [*containers, _mosquitto(plan, swarm, login if open_broker else None)]
    if on_host := broker_on_host(plan):
        orchestrator.command.append(f"--broker={on_host}")
    for client in clients:
        _open_outside(client, swarm)
        client.settings["dns"] = []
        if on_host:
            client.settings["extra_hosts"] = [f"{DOCKER_HOST}:host-gateway"]
    return containers


def broker_on_host(plan: Plan) -> BrokerUrl | None:
    """A URL on loopback, as a container has to write it."""
    if "url" in plan.mqtt and (url := BrokerUrl.parse(plan.mqtt["url"])).address.is_loopback:
        return url._replace(address=url.address._replace(host=DOCKER_HOST))
    return None


def linked_serial_port(plan: Plan) -> Path | None:
    """Compose splits a device's path at each colon, and knows no relative one."""
    device = (plan.gateway or {}).get("serial")
    if not device or plan.scenario.spec.stand_ins or not plan.scenario.sources(LoraSource):
        return None
    return Path(device).absolute() if ":" in device or not device.startswith("/") else None


def _login(plan: Plan, required: bool) -> dict[str, str]:
    """Docker fills these in at `up`, so the project's files never hold the password."""
    if required and "password_file" in plan.mqtt:
        raise InputError(f"--open-broker takes {PASSWORD_VARIABLE}. Remove mqtt.password_file.")
    name, password = ("fdinet", "?choose a password for the broker") if required else ("", "-")
    return {
        USERNAME_VARIABLE: plan.mqtt.get("username")
        or Setting(f"${{{USERNAME_VARIABLE}:-{name}}}"),
        PASSWORD_VARIABLE: Setting(f"${{{PASSWORD_VARIABLE}:{password}}}"),
    }


def _mount_secrets(client: Container, plan: Plan) -> None:
    for key in FILE_KEYS:
        if (file := plan.mqtt.get(key)) is None:
            continue
        if not Path(file).is_file() or ":" in file:
            raise InputError(f"mqtt.{key}: must be a file that exists, with no ':' in its path")
        if (mount := Mount(file, file)) not in client.mounts:
            client.mounts.append(mount)
        if not (facts := Path(file).stat()).st_mode & 0o004:
            client.settings["user"] = f"{facts.st_uid}:{facts.st_gid}"


def _mosquitto(plan: Plan, swarm: bool, login: dict[str, str] | None) -> Container:
    steps = [_CONFIGURE.format("allow_anonymous true")]
    if login:
        steps = [_CONFIGURE.format("password_file /tmp/users"), _ADD_USER]
    # Projects that play their own meters need no known port, and several can then run at once.
    port = plan.mqtt.get("port", 0 if plan.scenario.spec.stand_ins else MQTT_PORT)
    published = f"${{FDINET_MQTT_PORT:-{port}}}"
    container = Container(
        _MOSQUITTO, ["; ".join([f"{step} || exit 1" for step in steps] + [_SERVE])]
    )
    container.settings = {
        "image": MOSQUITTO_IMAGE,
        "entrypoint": ["sh", "-c"],
        "environment": SHORT_LOOKUPS | (login or {}),
        "healthcheck": {"disable": True},
    }
    if swarm:
        container.settings["volumes"] = [{"type": "tmpfs", "target": "/tmp"}]
    else:
        container.settings |= {"pull_policy": "if_not_present", "tmpfs": ["/tmp:mode=1777"]}
    # Swarm cannot keep a port to loopback.
    if login or not swarm:
        mapping = Setting(f"{'' if login else '127.0.0.1:'}{published}:{MQTT_PORT}")
        ports = [_host_port(Setting(published), MQTT_PORT, "tcp") if swarm else mapping]
        container.settings |= {"ports": ports, "networks": [NETWORK, OUTSIDE]}
    return container


def _host_port(published: int | Setting, target: int, protocol: str) -> dict[str, object]:
    """Swarm rejects its usual mode, `ingress`, for a service with `endpoint_mode: dnsrr`."""
    return {"published": published, "target": target, "protocol": protocol, "mode": "host"}


def _attach_radio(
    gateway: Container, orchestrator: Container, plan: Plan, folder: Path, swarm: bool
) -> None:
    assert plan.gateway is not None
    played = plan.scenario.spec.stand_ins
    if (device := plan.gateway["serial"]) and not played:
        if swarm:
            raise InputError("gateway.serial: Swarm cannot give a container a serial port")
        group = Path(device).stat().st_gid if Path(device).exists() else _DIALOUT
        source = target = device
        if linked_serial_port(plan):
            source, target = str(folder.resolve() / RADIO_LINK), _RADIO_DEVICE
            if ":" in source:
                raise InputError(f"Compose takes no ':' in {folder}'s path. Choose another --out.")
            orchestrator.command.append(f"--serial={target}")
        gateway.settings |= {"devices": [f"{source}:{target}"], "group_add": [str(group)]}
        return
    orchestrator.command.append(f"--gateway={gateway.name}:{_RADIO_PORT}")
    if played:
        return
    listen = Address.parse(plan.gateway["udp"], _RADIO_PORT)
    if swarm and not listen.is_wildcard:
        raise InputError("gateway.udp: Swarm opens a port on every interface. Write 0.0.0.0:port.")
    host = listen._replace(host="127.0.0.1") if listen.host == "localhost" else listen
    mapping = f"{host.port if host.is_wildcard else host}:{_RADIO_PORT}/udp"
    gateway.settings["ports"] = [_host_port(host.port, _RADIO_PORT, "udp") if swarm else mapping]
    _open_outside(gateway, swarm)


def _open_outside(container: Container, swarm: bool) -> None:
    """It then has two addresses, and must advertise the one on the internal network."""
    container.settings["networks"] = [NETWORK, OUTSIDE]
    if container.name == ORCHESTRATOR:
        return
    if swarm:
        # Swarm announces a name only once its service is healthy, so it cannot look itself up.
        container.settings["entrypoint"] = advertising(container.name)
        return
    alias = f"{container.name}-inside"
    container.settings["networks"] = {NETWORK: {"aliases": [alias]}, OUTSIDE: {}}
    container.settings["entrypoint"] = advertising(first_ipv4(f"getent ahostsv4 {alias}"))
