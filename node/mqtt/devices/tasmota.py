"""Tasmota: `ENERGY.Voltage`, or the paths that the user names, on `.../SENSOR`."""

import json
import time

from node.mqtt.devices.base import (
    OTHER_TOPIC,
    RELAY_OFF,
    Decoder,
    Numbers,
    Outcome,
    StandIn,
    lone,
    reading,
)
from node.mqtt.devices.filters import fit
from node.mqtt.devices.paths import find, nest, numbers_at, volts_at
from node.mqtt.devices.payloads import document, volts

_VOLTAGE = "ENERGY.Voltage"
_PHASES = [f"{_VOLTAGE}.{phase}" for phase in range(3)]


class Reader(Decoder):
    def _read(self, topic: str, payload: bytes) -> Outcome:
        # FullTopic can reorder every level but the last.
        if topic.rpartition("/")[2] != "SENSOR":
            return OTHER_TOPIC
        data = document(payload)
        if self.fields and self.fields != (_VOLTAGE,):
            return reading(numbers_at(data, self.fields))
        if not self.fields and isinstance(find(data, _VOLTAGE), list):
            return reading(volts_at(data, _PHASES))
        value = volts(find(data, _VOLTAGE), _VOLTAGE)
        if value == 0 and find(data, "ENERGY.Power") in (0, [0, 0]):
            return RELAY_OFF
        return lone(value)


class Emulator(StandIn):
    def _topics(self, topic_filter: str) -> list[str]:
        return fit(topic_filter, "tele/meter", "SENSOR")

    def _payloads(self, values: Numbers) -> list[str]:
        paths = [_VOLTAGE] if self.single_phase else self.fields or _PHASES
        clock = time.strftime("%Y-%m-%dT%H:%M:%S")
        return [json.dumps({"Time": clock} | nest(paths, values[: len(paths)]))]
