"""Any device that publishes JSON, with its values at paths that the user names."""

import json

from node.mqtt.devices.base import Decoder, Ignore, Numbers, Outcome, StandIn, reading
from node.mqtt.devices.filters import fit
from node.mqtt.devices.paths import nest, numbers_at
from node.mqtt.devices.payloads import AVAILABILITY, parse, text


class Reader(Decoder):
    def _read(self, topic: str, payload: bytes) -> Outcome:
        source = text(payload)
        if source.lower() in AVAILABILITY:
            return Ignore("availability")
        return reading(numbers_at(parse(source), self.fields))


class Emulator(StandIn):
    def _topics(self, topic_filter: str) -> list[str]:
        return fit(topic_filter, "site/meter", "")

    def _payloads(self, values: Numbers) -> list[str]:
        return [json.dumps(nest(self.fields, values))]
