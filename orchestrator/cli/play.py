"""The command that stands in for meters and radios."""

import signal
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from fdinet.errors import InputError
from fdinet.protocol.addresses import LOOPBACK, BrokerUrl
from orchestrator.cli.options import Seed, Sets, Steps, load

if TYPE_CHECKING:
    from fdinet.scenario import Scenario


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
    sets: Sets = None,
    device: Annotated[str | None, _one("The kind of MQTT device.")] = None,
    topic: Annotated[str | None, _one("Its topic, or topic filter.")] = None,
    field: Annotated[list[str] | None, _one("A value's path or topic; one for each.")] = None,
    scale: Annotated[
        list[float] | None, _one("As in its source: values are divided by it.")
    ] = None,
    lora: Annotated[int | None, _one("The address of a LoRa node.")] = None,
    recording: Annotated[Path | None, _one("A CSV file to play, not a simulated supply.")] = None,
    column: Annotated[list[str] | None, _one("A value's column in it; one for each.")] = None,
    where: Annotated[list[str] | None, _one("Play only the rows with COLUMN=VALUE.")] = None,
    time: Annotated[str | None, _one("The column of time stamps, to play by.")] = None,
) -> None:
    """Stand in for meters and radios: play a simulated supply or a recording as they would."""
    import asyncio

    from fdinet.scenario import Scenario
    from orchestrator.console import terminal
    from orchestrator.devices.one_device import one_device

    trace = _trace(recording, column, where, time)
    source = {"mqtt": topic, "device": device, "fields": field, "lora": lora, "scale": scale}
    source = {key: value for key, value in source.items() if value not in (None, [])}
    changes: dict[str, Any] = {"steps": steps, "seed": seed, "gateway": _gateway(udp, module)}
    if period is not None:
        changes["clock"] = {"mode": "realtime", "period": period}
    if scenario is not None:
        if source or trace:
            raise InputError("give a scenario or describe one device, not both")
        loaded = load(scenario, sets, **changes)
    elif sets:
        raise InputError("--set changes a scenario, so give one")
    elif (lora is None and device and topic) or (
        source.keys() - {"scale"} == {"lora"} and (udp or module)
    ):
        loaded = Scenario(one_device(source, trace) | changes, origin="play")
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


def _trace(
    recording: Path | None, columns: list[str] | None, where: list[str] | None, time: str | None
) -> dict[str, Any] | None:
    if not (recording or columns or where or time):
        return None
    if not recording or not columns:
        raise InputError("give --recording with a --column for each value")
    if not all("=" in condition for condition in where or ()):
        raise InputError("write --where as COLUMN=VALUE, such as mote_id=3")
    conditions = dict(condition.split("=", 1) for condition in where or ())
    options = {"where": conditions, "time": time}
    return {"file": recording, "columns": columns} | {k: v for k, v in options.items() if v}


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
    import asyncio
    import logging

    from orchestrator.console import terminal
    from orchestrator.devices.stand_ins import StandIns

    stand_ins, gateway = StandIns(scenario), scenario.spec.gateway
    async with stand_ins.radio(gateway.model_dump() if gateway else None) as heard_by:
        if heard_by and heard_by.get("serial"):
            logging.getLogger("fdinet").info("the module is at %s", heard_by["serial"])
        with terminal.progress("playing", scenario.steps) as show_step:
            task = asyncio.create_task(stand_ins.play(mqtt, show_step=show_step))
            for number in (signal.SIGINT, signal.SIGTERM):
                asyncio.get_running_loop().add_signal_handler(number, task.cancel)
            await asyncio.wait([task])
    if not task.cancelled():
        task.result()
