"""A project's folder, which holds all that it takes to build the image and run one scenario."""

import hashlib
import re
import shutil
from pathlib import Path

from fdinet.errors import InputError
from fdinet.plugins.loader import PACKAGES
from fdinet.scenario.bundle import SCENARIO_FILE, bundle
from orchestrator.compose.containers import RUNS, Setting, containers
from orchestrator.compose.devices import RADIO_LINK, equip, linked_serial_port
from orchestrator.compose.files import STACK_KEYS, compose_file, stack_file
from orchestrator.compose.sources import build_context
from orchestrator.planning.keys import write_keys
from orchestrator.planning.plan import Plan

COMPOSE_FILE = "docker-compose.yml"
_SCENARIO = "scenario"
_MARKER = ".fdinet-project"
_CHECKOUT_IMAGE = Setting("fdinet:checkout-${COMPOSE_PROJECT_NAME:-local}")


def write_project(plan: Plan, out: Path, swarm: bool = False, open_broker: bool = False) -> str:
    """Fill a new folder, or renew an earlier project and keep its runs. The image's name."""
    scenario = plan.scenario
    files = build_context()
    for name, content in bundle(scenario).items():
        files[f"{_SCENARIO}/{name}"] = content
    image = _image_name(scenario.name, out, files, swarm)
    if swarm:
        # Other hosts cannot mount this folder, and a Swarm config is too small for a recording.
        files["Dockerfile"] += f"COPY --chown=10001:10001 {_SCENARIO} /scenario\n".encode()
        files[".dockerignore"] += f"!{_SCENARIO}\n".encode()
        text = stack_file(
            equip(containers(plan, SCENARIO_FILE, None), plan, out, swarm, open_broker), image
        )
    else:
        basic = containers(plan, SCENARIO_FILE, _SCENARIO)
        text = compose_file(equip(basic, plan, out, swarm, open_broker), image)
    try:
        _clear(out)
        _write(out, files | {COMPOSE_FILE: text.encode()})
        (out / RADIO_LINK).unlink(missing_ok=True)
        if port := linked_serial_port(plan):
            # Docker follows it at each start, so the port is found after it was plugged in again.
            (out / RADIO_LINK).symlink_to(port)
        if swarm:
            # `docker stack deploy` reads its secrets before any container has run.
            write_keys(plan.all_services, out / STACK_KEYS)
        if not (out / RUNS.source).exists():
            (out / RUNS.source).mkdir()
            # Swarm has no set-up step that would do this.
            (out / RUNS.source).chmod(0o777)
    except OSError as error:
        raise InputError(
            f"cannot write {error.filename or out}: {error.strerror}. Choose another --out."
        ) from None
    return image


def checkout_file(plan: Plan, example: str) -> str:
    """The Compose file of a checkout, which has the code and the examples in place."""
    basic = containers(plan, f"{example}.yaml", "fdinet/examples")
    return compose_file(equip(basic, plan, Path()), _CHECKOUT_IMAGE)


def _image_name(name: str, out: Path, files: dict[str, bytes], swarm: bool) -> str:
    """Another folder or other content gives another name, so an image is never shared or stale."""
    digest = hashlib.sha256(repr((str(out.resolve()), swarm)).encode())
    for path, content in sorted(files.items()):
        digest.update(repr((path, len(content))).encode() + content)
    words = re.findall("[a-z0-9]+", name.lower()[:40])
    return f"{'-'.join(['fdinet', *words])}:{digest.hexdigest()[:12]}"


def _clear(out: Path) -> None:
    out.mkdir(parents=True, exist_ok=True)
    if any(out.iterdir()) and not (out / _MARKER).exists():
        raise InputError(f"{out} holds files that `fdinet compose` did not write. Choose another.")
    (out / _MARKER).write_text("`fdinet compose` may overwrite this folder, apart from runs/.\n")
    for package in PACKAGES:
        if (out / package).exists():
            shutil.rmtree(out / package)


def _write(out: Path, files: dict[str, bytes]) -> None:
    for name, content in files.items():
        path = out / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content)
        # Whatever the umask: the containers read these as another user.
        path.chmod(0o644)
        for folder in Path(name).parents[:-1]:
            (out / folder).chmod(0o755)
