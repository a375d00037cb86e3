"""The commands that see a run through."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

from typer import Exit, Option

from fdinet.errors import InputError, RunError
from fdinet.protocol.addresses import Address, BrokerUrl
from orchestrator.cli.options import (
    DEFAULT_PAGE,
    DEFAULT_SCENARIO,
    LAUNCHED_AT,
    AsJson,
    Cluster,
    DefenseName,
    EstimatorName,
    KeyFiles,
    Out,
    Page,
    Patience,
    ScenarioName,
    Seed,
    Sets,
    Steps,
    Tap,
    Workers,
    load,
)
from orchestrator.cli.services import DEFAULT_PATIENCE, DEFAULT_PORT

if TYPE_CHECKING:
    from fdinet.scenario import Scenario

_DEMO = Path(__file__).parents[1] / "live" / "demo.yaml"


def run(
    scenario: ScenarioName = DEFAULT_SCENARIO,
    steps: Steps = None,
    seed: Seed = None,
    estimator: EstimatorName = None,
    defense: DefenseName = None,
    sets: Sets = None,
    workers: Workers = None,
    tap: Tap = "attacked",
    page: Page = DEFAULT_PAGE,
    keys: KeyFiles = None,
    out: Out = None,
    as_json: AsJson = False,
    transport: Annotated[
        Literal["ipc", "tcp"],
        Option(help="How the services reach each other: by Unix sockets, or by TCP on loopback."),
    ] = "ipc",
) -> None:
    """Run a scenario as real processes: the nodes, the attacker and the orchestrator."""
    from orchestrator.launch.launcher import Launcher

    with Launcher(keys, ipc=transport == "ipc") as launcher:
        loaded = load(scenario, sets, steps=steps, seed=seed, estimator=estimator, defense=defense)
        summary = _run_networked(
            loaded, workers, out, tap=tap, page=page, keys=keys, launcher=launcher
        )
    conclude(summary, as_json)


def demo(
    estimator: EstimatorName = None,
    defense: DefenseName = None,
    sets: Sets = None,
    workers: Workers = None,
    page: Page = DEFAULT_PAGE,
    out: Out = None,
    as_json: AsJson = False,
) -> None:
    """For a first look: a slow, endless run to watch and attack in a browser. Ctrl-C ends it."""
    from orchestrator.launch.launcher import Launcher

    with Launcher() as launcher:
        loaded = load(str(_DEMO), sets, estimator=estimator, defense=defense)
        summary = _run_networked(loaded, workers, out, tap="all", page=page, launcher=launcher)
    conclude(summary, as_json, done="interrupted")


def simulate(
    scenario: ScenarioName = DEFAULT_SCENARIO,
    runs: Annotated[int, Option(min=1, help="Monte Carlo runs, with consecutive seeds.")] = 1,
    steps: Steps = None,
    seed: Seed = None,
    estimator: EstimatorName = None,
    defense: DefenseName = None,
    sets: Sets = None,
    workers: Annotated[
        int | None, Option(min=1, help="Share the runs among this many processes.")
    ] = None,
    cluster: Cluster = None,
    out: Out = None,
    as_json: AsJson = False,
) -> None:
    """Simulate a scenario: the same maths as `run`, vectorised, with no network."""
    from fdinet.simulation.engine import steps_of
    from orchestrator.console import terminal
    from orchestrator.experiments.output import output_for
    from orchestrator.experiments.simulate import pool_for, simulate_to_folder
    from orchestrator.storage.run_folder import claim_folder

    loaded = load(scenario, sets, steps=steps, seed=seed, estimator=estimator, defense=defense)
    with (
        output_for(loaded) as output,
        terminal.progress(loaded.name, runs * steps_of(loaded)) as show,
        pool_for(loaded, runs, workers, cluster) as pool,
    ):
        folder = claim_folder(out, loaded.name)
        summary = simulate_to_folder(
            loaded, runs, pool, folder, LAUNCHED_AT, show, bool(cluster), output
        )
    conclude(summary, as_json)


def orchestrator(
    scenario: ScenarioName = DEFAULT_SCENARIO,
    listen: Annotated[
        str, Option(help="The address at which the services join.")
    ] = f"127.0.0.1:{DEFAULT_PORT}",
    steps: Steps = None,
    seed: Seed = None,
    estimator: EstimatorName = None,
    defense: DefenseName = None,
    sets: Sets = None,
    workers: Workers = None,
    tap: Tap = "attacked",
    page: Page = DEFAULT_PAGE,
    keys: Annotated[
        Path | None, Option(help="Its file from `fdinet keys`, or a folder that holds it.")
    ] = None,
    out: Out = None,
    runs: Annotated[
        Path | None, Option(help="Without --out, make the run folder in this one, not in runs/.")
    ] = None,
    patience: Patience = DEFAULT_PATIENCE,
    linger: Annotated[
        float,
        Option(min=0, help="Hold the summary up to this many seconds, until containers exit."),
    ] = 0,
    broker: Annotated[
        str | None, Option(help="The URL at which the bridge finds its broker, instead.")
    ] = None,
    gateway: Annotated[
        str | None,
        Option(help="host:port of a gateway in a container, which then listens there for UDP."),
    ] = None,
    serial: Annotated[
        str | None, Option(help="The path at which the gateway finds its serial port, instead.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Wait for a scenario's services to join, start them, and write the run folder."""
    from fdinet.net.keys import require_keys
    from orchestrator.compose.exits import wait_for_exits

    address = Address.parse(listen, DEFAULT_PORT)
    require_keys(keys, listen=address)
    url = None if broker is None else BrokerUrl.parse(broker)
    radio = None if gateway is None else Address.parse(gateway)
    loaded = load(scenario, sets, steps=steps, seed=seed, estimator=estimator, defense=defense)
    summary = _run_networked(
        loaded,
        workers,
        out,
        runs,
        url,
        radio,
        tap,
        page,
        keys=keys,
        serial=serial,
        listen=address,
        patience=patience,
    )
    if summary["status"] != "interrupted":
        wait_for_exits(Path(summary["folder"]), linger)
    conclude(summary, as_json)


def _run_networked(
    scenario: "Scenario",
    workers: int | None,
    out: Path | None,
    runs: Path | None = None,
    broker: BrokerUrl | None = None,
    gateway: Address | None = None,
    tap: str = "attacked",
    page: str = "off",
    keys: Path | None = None,
    serial: str | None = None,
    **options: Any,
) -> dict[str, Any]:
    import asyncio

    from fdinet.net.keys import load_keys
    from orchestrator.console import terminal
    from orchestrator.launch.run import run
    from orchestrator.planning.plan import Plan
    from orchestrator.service.checkpoint import unfinished
    from orchestrator.storage.run_folder import RUNS, claim_folder

    terminal.show_logs()
    plan = Plan(scenario, workers, tap_all=tap == "all", keys=load_keys(keys) if keys else None)
    if plan.keys and keys and "launcher" in options:
        for service in plan.services:
            if load_keys(keys, service.role, service.name).orchestrator != plan.keys.orchestrator:
                raise InputError(
                    f"{keys} mixes two sets of keys. Make new ones with `fdinet keys`."
                )
    plan.relocate(broker, gateway, serial)
    resumed = out if out and "launcher" not in options and unfinished(out) else None
    with terminal.progress(scenario.name, scenario.steps) as show_step:
        return asyncio.run(
            run(
                plan,
                lambda: resumed or claim_folder(out, scenario.name, runs or RUNS),
                launched_at=LAUNCHED_AT,
                page=None if page == "off" else Address.parse(page),
                show_step=show_step,
                show_link=terminal.show_link,
                **options,
            )
        )


def conclude(summary: dict[str, Any], as_json: bool, done: str = "complete") -> None:
    """Print the summary. Only a run whose status is `done` exits with 0."""
    from orchestrator.console import terminal

    terminal.show_summary(summary, terminal.err if as_json else terminal.out)
    if as_json:
        terminal.print_json(summary)
    if summary.get("error"):
        raise RunError(summary["error"])
    if summary["status"] != done:
        raise Exit(1)
