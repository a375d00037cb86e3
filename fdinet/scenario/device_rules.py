"""The rules that a scenario with real meters or radios must keep."""

from collections import Counter
from typing import TypeVar

from fdinet.errors import InputError
from fdinet.numerics.arrays import Ints
from fdinet.protocol.devices import MOST_RADIO_VALUES, Selection
from fdinet.scenario.devices import LoraSource, MqttSource
from fdinet.scenario.schema import ScenarioFile

S = TypeVar("S")


def sources(spec: ScenarioFile, kind: type[S]) -> dict[int, S]:
    sensors = spec.sensors if isinstance(spec.sensors, list) else []
    return {n: sensor.source for n, sensor in enumerate(sensors) if isinstance(sensor.source, kind)}


def check(spec: ScenarioFile, outputs: Ints) -> dict[int, Selection]:
    """Gives each device's selection, by its sensor's place."""
    selections = {}
    radios = sources(spec, LoraSource)
    devices: dict[int, MqttSource | LoraSource] = {**sources(spec, MqttSource), **radios}
    for place, source in devices.items():
        if spec.clock.mode != "realtime":
            raise InputError(
                "clock.mode: real devices report at their own pace. "
                "Set clock: {mode: realtime, period: 1.0}."
            )
        if place in radios and outputs[place] > MOST_RADIO_VALUES:
            raise InputError(
                f"sensors[{place}].C: has {outputs[place]} rows, but a LoRa frame holds at most "
                f"{MOST_RADIO_VALUES} values. Split the sensor over several addresses."
            )
        try:
            selections[place] = source.selection(int(outputs[place]))
        except ValueError as error:
            raise InputError(f"sensors[{place}].source: {error}") from None
    if radios and spec.gateway is None:
        raise InputError(
            "gateway: sensors with a 'lora' source need one. Add gateway: {udp: 127.0.0.1:1700}."
        )
    for address, count in Counter(radio.lora for radio in radios.values()).most_common(1):
        if count > 1:
            raise InputError(
                f"sensors: {count} have the lora address {address}. Give each its own."
            )
    return selections
