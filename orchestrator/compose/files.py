"""The text of a Compose file and of a Swarm stack."""

from textwrap import indent
from typing import Any

import yaml

from fdinet.net.keys import SUFFIX
from orchestrator.compose.containers import (
    BASE_IMAGE,
    KEYS,
    NETWORK,
    ORCHESTRATOR,
    OUTSIDE,
    PORT,
    QUIET,
    RUNS,
    SHORT_LOOKUPS,
    USER,
    Container,
    Mount,
    Setting,
)

_HEADER = "# Written by `fdinet compose`, which overwrites changes.\n"
_SETUP = "setup"
#: Where a stack's keys are, within its folder.
STACK_KEYS = "keys"


def compose_file(containers: list[Container], image: str) -> str:
    """For Compose v1 and v2 alike."""
    common = _common(image, health_interval=30) | {
        # Or v2 would look for our image's name in a public registry.
        "pull_policy": "never",
        "security_opt": ["no-new-privileges:true"],
        "depends_on": {_SETUP: {"condition": "service_completed_successfully"}},
    }
    services = {container.name: _service(container) for container in containers}
    # A volume for each key, since Compose v1 cannot mount a part of one.
    volumes, holders = {}, []
    for container in containers:
        if container.identity is not None:
            volumes[volume := f"key-{container.name}"] = f"/keys/{container.name}"
            services[container.name].setdefault("volumes", []).append(f"{volume}:{KEYS}:ro")
            owner = container.settings.get("user", USER)
            holders += [volumes[volume], owner, *container.identity]
    # It comes first and builds the image, since v1 pulls whatever is not built by its turn.
    setup = {
        "image": image,
        "build": {"context": ".", "args": {"FDINET_BASE_IMAGE": BASE_IMAGE}},
        "pull_policy": "build",
        "entrypoint": ["python", "-B", "-m", "orchestrator.compose.setup", RUNS.target],
        "command": holders,
        "user": "0:0",
        "cap_drop": ["ALL"],
        "cap_add": ["CHOWN", "DAC_OVERRIDE", "FOWNER"],
        "security_opt": common["security_opt"],
        "read_only": True,
        "network_mode": "none",
        "volumes": [_volume(RUNS), *(f"{volume}:{folder}" for volume, folder in volumes.items())],
    }
    return (
        f"{_HEADER}# Start it with `docker-compose up`. Each run adds a folder to runs/.\n\n"
        + _services(common, services, first=_yaml({_SETUP: setup}))
        + _networks(containers)
        + _yaml({"volumes": {volume: {} for volume in volumes}})
    )


def stack_file(containers: list[Container], image: str) -> str:
    """For `docker stack deploy`, which builds nothing and knows no order of starting."""
    # Swarm announces a service's name only after its first health check.
    common = _common(Setting(f"${{FDINET_IMAGE:-{image}}}"), health_interval=10)
    # With dnsrr, a name leads straight to its container, past the load balancer.
    common["deploy"] = {"endpoint_mode": "dnsrr", "restart_policy": {"condition": "none"}}
    services = {container.name: _service(container) for container in containers}
    secrets = {}
    for container in containers:
        if container.identity is not None:
            file = f"{container.name}{SUFFIX}"
            secrets[file] = {"file": f"./{STACK_KEYS}/{file}"}
            uid, gid = container.settings.get("user", USER).split(":")
            secret = {"source": file, "uid": uid, "gid": gid, "mode": 0o400}
            services[container.name]["secrets"] = [secret]
    home = Setting("${FDINET_ORCHESTRATOR_PLACE:-node.role==manager}")
    for name, service in services.items():
        # A port is open only on its container's host, which the devices have to know.
        if name == ORCHESTRATOR or "ports" in service:
            service["deploy"] = common["deploy"] | {"placement": {"constraints": [home]}}
    return (
        f"{_HEADER}# Start it with `docker stack deploy`, once every host can get the image.\n\n"
        + 'version: "3.8"\n\n'
        + _services(common, services)
        + _networks(containers, driver="overlay")
        + _yaml({"secrets": secrets})
    )


def _common(image: str, health_interval: int) -> dict[str, Any]:
    # 0A is a listening socket. Asking the kernel costs far less than starting Python.
    listening = ["CMD", "grep", "-q", f":{PORT:04X} 00000000:0000 0A", "/proc/net/tcp"]
    return {
        "image": image,
        "user": USER,
        "read_only": True,
        "cap_drop": ["ALL"],
        "init": True,
        "environment": QUIET | SHORT_LOOKUPS,
        "networks": [NETWORK],
        # The name of a peer that is not up is no business of the outside's DNS.
        "dns": ["127.0.0.1"],
        "stop_grace_period": "30s",
        "healthcheck": {"test": listening, "interval": f"{health_interval}s", "start_period": "5m"},
    }


def _networks(containers: list[Container], **common: str) -> str:
    networks: dict[str, Any] = {NETWORK: {**common, "internal": True}}
    if any(OUTSIDE in container.settings.get("networks", ()) for container in containers):
        networks[OUTSIDE] = common
    return _yaml({"networks": networks})


def _service(container: Container) -> dict[str, Any]:
    volumes = {"volumes": list(map(_volume, container.mounts))} if container.mounts else {}
    return {"command": container.command} | volumes | container.settings


def _volume(mount: Mount) -> str:
    source = mount.source if mount.source.startswith("/") else f"./{mount.source}"
    return f"{source}:{mount.target}{'' if mount.writable else ':ro'}"


def _services(common: dict[str, Any], services: dict[str, dict[str, Any]], first: str = "") -> str:
    entries = (
        f"{name}:\n  <<: *service\n{indent(_yaml(keys), '  ')}" for name, keys in services.items()
    )
    return (
        f"x-service: &service\n{indent(_yaml(common), '  ')}\n"
        f"services:\n{indent(first + ''.join(entries), '  ')}\n"
    )


def _yaml(data: dict[str, Any]) -> str:
    return yaml.safe_dump(_escaped(data), sort_keys=False, default_flow_style=None, width=2**30)


def _escaped(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _escaped(item) for key, item in value.items()}
    if isinstance(value, list):
        return list(map(_escaped, value))
    if isinstance(value, Setting):
        return str(value)
    return value.replace("$", "$$") if isinstance(value, str) else value
