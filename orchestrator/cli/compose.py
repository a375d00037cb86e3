"""The command that prepares a run in containers."""

import shlex
from pathlib import Path
from typing import Annotated

from typer import Option

from fdinet.errors import InputError
from orchestrator.cli.options import (
    DEFAULT_SCENARIO,
    AsJson,
    DefenseName,
    EstimatorName,
    ScenarioName,
    Seed,
    Sets,
    Steps,
    Workers,
    load,
)
from orchestrator.console.streams import complain, printable

# Compose v1 handles 64 services at a time, and can hang with more.
_MANY_SERVICES = 60


def compose(
    out: Annotated[Path, Option(help="The project's folder: new, empty, or an earlier project.")],
    scenario: ScenarioName = DEFAULT_SCENARIO,
    steps: Steps = None,
    seed: Seed = None,
    estimator: EstimatorName = None,
    defense: DefenseName = None,
    sets: Sets = None,
    workers: Workers = None,
    swarm: Annotated[bool, Option("--swarm", help="Write a stack for Docker Swarm.")] = False,
    open_broker: Annotated[
        bool,
        Option("--open-broker", help="Let other hosts reach Mosquitto, with FDINET_MQTT_PASSWORD."),
    ] = False,
    as_json: AsJson = False,
) -> None:
    """Write a folder that runs a scenario in containers, with `docker-compose up`."""
    from fdinet.files.examples import examples
    from orchestrator.compose.devices import broker_on_host
    from orchestrator.compose.project import COMPOSE_FILE, checkout_file, write_project
    from orchestrator.compose.sources import HOME, installed_classes
    from orchestrator.console import terminal
    from orchestrator.planning.plan import Plan

    plan = Plan(
        load(scenario, sets, steps=steps, seed=seed, estimator=estimator, defense=defense), workers
    )
    image = None
    if out.resolve() != HOME:
        image = write_project(plan, out, swarm, open_broker)
    elif (
        scenario in examples()
        and (steps, seed, estimator, defense) == (None,) * 4
        and not (sets or swarm or open_broker)
    ):
        (out / COMPOSE_FILE).write_text(checkout_file(plan, scenario), encoding="utf-8")
    else:
        raise InputError(f"{out} is fdinet's own folder. Choose another --out.")

    for name in installed_classes(plan.scenario):
        complain(
            "warning",
            f"'{name}' comes from an installed package. Add that to {out / 'Dockerfile'}, or put "
            "its file beside the scenario.",
        )
    if url := broker_on_host(plan):
        complain(
            "warning",
            f"containers cannot reach this host's loopback, so the bridge will try {url}. The "
            "broker must listen on Docker's interface too.",
        )
    count = len(plan.services) + 1 + (plan.bridge in plan.services and "url" not in plan.mqtt)
    if count > _MANY_SERVICES and not swarm:
        complain("warning", f"{count} containers are many for one host. Pack them with --workers.")
    if as_json:
        terminal.print_json({"folder": str(out), "image": image, "containers": count})
        return
    start = ["docker-compose up"]
    if swarm:
        start = [f"docker build -t {image} .", f"docker stack deploy -c {COMPOSE_FILE} fdinet"]
    print(printable(f"Wrote {out / COMPOSE_FILE}, with {count} containers. To run it:"))
    for line in (f"cd {shlex.quote(str(out))}", *start):
        print(printable(f"  {line}"))
