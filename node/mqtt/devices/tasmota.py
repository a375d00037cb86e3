"""Tasmota: `ENERGY.Voltage`, or a scripted meter's own keys, on `.../SENSOR`."""

import json
import time

from node.mqtt.devices.base import OTHER_TOPIC, Decoder, Outcome, StandIn, Volts, reading
from node.mqtt.devices.paths import find, nest, volts_at
from node.mqtt.devices.payloads import document, volts
from node.mqtt.devices.topics import fit

_VOLTAGE = "ENERGY.Voltage"
_PHASES = [f"{_VOLTAGE}.{phase}" for phase in range(3)]


class Reader(Decoder):
    def _read(self, topic: str, payload: bytes) -> Outcome:
        # FullTopic can reorder every level but the last.
        if topic.rpartition("/")[2] != "SENSOR":
            return OTHER_TOPIC
        data = document(payload)
        if self.fields or isinstance(voltage := find(data, _VOLTAGE), list):
            return reading(volts_at(data, self.fields or _PHASES))
        return reading([volts(voltage, _VOLTAGE), None, None])


class Emulator(StandIn):
    def _topics(self, topic_filter: str) -> list[str]:
        return fit(topic_filter, "tele/meter", "SENSOR")

    def _payloads(self, volts: Volts) -> list[str]:
        # As on a device that no time server has answered yet.
        clock = time.strftime("%Y-%m-%dT%H:%M:%S", time.gmtime(self.count))
        return [json.dumps({"Time": clock} | nest(self.fields or _PHASES, volts))]
