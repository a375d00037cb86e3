"""Any device that publishes JSON, with the voltages at three paths that the user names."""

import json

from node.mqtt.devices.base import Decoder, Ignore, Outcome, StandIn, Volts, reading
from node.mqtt.devices.paths import nest, volts_at
from node.mqtt.devices.payloads import parse, text
from node.mqtt.devices.topics import fit

_AVAILABILITY = {"online", "offline", "connected", "disconnected"}


class Reader(Decoder):
    def _read(self, topic: str, payload: bytes) -> Outcome:
        source = text(payload)
        if source.lower() in _AVAILABILITY:
            return Ignore("availability")
        return reading(volts_at(parse(source), self.fields))


class Emulator(StandIn):
    decimals = 3

    def _topics(self, topic_filter: str) -> list[str]:
        return fit(topic_filter, "site/meter", "")

    def _payloads(self, volts: Volts) -> list[str]:
        return [json.dumps(nest(self.fields, volts))]
