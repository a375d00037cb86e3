"""The command that stands in for meters and radios."""

import asyncio
import logging
import signal
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from fdinet.errors import InputError
from fdinet.protocol.addresses import LOOPBACK, BrokerUrl
from orchestrator.cli.options import Seed, Steps, load

if TYPE_CHECKING:
    from fdinet.scenario import Scenario

log = logging.getLogger("fdinet")

_IDENTITY = [[1, 0, 0], [0, 1, 0], [0, 0, 1]]
_SUPPLY = {"states": ["Va", "Vb", "Vc"], "A": _IDENTITY, "Q": 0.01, "x0": [230, 230, 230]}


def _one(text: str) -> Any:
    return Option(help=text, rich_help_panel="One device, with no scenario")


def play(
    scenario: Annotated[
        str | None, Argument(metavar="[SCENARIO]", help="Play all of this scenario's devices.")
    ] = None,
    url: Annotated[str | None, Option(help="The broker. By default the scenario's.")] = None,
    udp: Annotated[str | None, Option(help="Be a packet forwarder to this host:port.")] = None,
    module: Annotated[
        str | None, Option(help="Be a reyax or ebyte module on a new pseudo-terminal.")
    ] = None,
    period: Annotated[float | None, Option(help="Seconds between readings.")] = None,
    steps: Steps = None,
    seed: Seed = None,
    device: Annotated[str | None, _one("The kind of MQTT device.")] = None,
    topic: Annotated[str | None, _one("Its topic, or topic filter.")] = None,
    field: Annotated[list[str] | None, _one("A voltage's path; give three or none.")] = None,
    lora: Annotated[int | None, _one("The address of a LoRa node.")] = None,
    recording: Annotated[Path | None, _one("A CSV file to play, not a simulated supply.")] = None,
    column: Annotated[list[str] | None, _one("A voltage's column in it; give three.")] = None,
) -> None:
    """Stand in for meters and radios: play a simulated supply or a recording as they would."""
    from fdinet.scenario import Scenario
    from orchestrator.console import terminal

    source = {"mqtt": topic, "device": device, "fields": field, "lora": lora}
    source = {key: value for key, value in source.items() if value not in (None, [])}
    changes: dict[str, Any] = {"steps": steps, "seed": seed, "gateway": _gateway(udp, module)}
    if period is not None:
        changes["clock"] = {"mode": "realtime", "period": period}
    if scenario is not None:
        if source or recording or column:
            raise InputError("give a scenario or describe one device, not both")
        loaded = load(scenario, **changes)
    elif (lora is None and device and topic) or (list(source) == ["lora"] and (udp or module)):
        loaded = Scenario(_one_device(source, recording, column) | changes, origin="play")
    else:
        raise InputError(
            "give a scenario, or --device with --topic and --url, or --lora with --udp or --module"
        )
    if not loaded.has_devices:
        raise InputError(f"{scenario}: no sensor has an 'mqtt' or 'lora' source to stand in for")
    mqtt = _broker(loaded, url)
    terminal.show_logs()
    asyncio.run(_play(loaded, mqtt))


def _gateway(udp: str | None, module: str | None) -> dict[str, str] | None:
    if udp and module:
        raise InputError("give --udp or --module, not both")
    if module:
        return {"serial": "a new pseudo-terminal", "module": module}
    return {"udp": udp} if udp else None


def _one_device(
    source: dict[str, Any], recording: Path | None, columns: list[str] | None
) -> dict[str, Any]:
    plant, sensor = _SUPPLY, {"id": 1, "C": _IDENTITY, "R": 0.25, "source": source}
    if recording or columns:
        if not recording or len(columns or ()) != len(_IDENTITY):
            raise InputError("give --recording with three --column, one for each phase")
        plant = plant | {"trace": {"file": recording, "columns": columns}}
        sensor["noise_bound"] = 0
    clock = {"mode": "realtime"}
    return {"clock": clock, "plant": plant, "sensors": [sensor], "network": {"edges": []}}


def _broker(scenario: "Scenario", url: str | None) -> dict[str, Any]:
    from fdinet.scenario.devices import MqttSource

    mqtt = {} if scenario.spec.mqtt is None else scenario.spec.mqtt.located(scenario.folder)
    if url is not None:
        mqtt["url"] = str(BrokerUrl.parse(url))
    elif "port" in mqtt:
        mqtt["url"] = str(BrokerUrl(LOOPBACK._replace(port=mqtt["port"])))
    if "url" not in mqtt and scenario.sources(MqttSource):
        raise InputError("give --url: your broker, or the one that `fdinet run` says it started")
    return mqtt


async def _play(scenario: "Scenario", mqtt: dict[str, Any]) -> None:
    from orchestrator.console import terminal
    from orchestrator.devices.stand_ins import StandIns

    stand_ins, gateway = StandIns(scenario), scenario.spec.gateway
    async with stand_ins.radio(gateway.model_dump() if gateway else None) as heard_by:
        if heard_by and heard_by.get("serial"):
            log.info("the module is at %s", heard_by["serial"])
        with terminal.progress("playing", scenario.steps) as show_step:
            task = asyncio.create_task(stand_ins.play(mqtt, show_step=show_step))
            for number in (signal.SIGINT, signal.SIGTERM):
                asyncio.get_running_loop().add_signal_handler(number, task.cancel)
            await asyncio.wait([task])
    if not task.cancelled():
        task.result()
