"""ChirpStack, versions 3 and 4: uplinks on `.../event/up`, or on the older `.../rx`."""

import json
from typing import Any

from node.mqtt.devices.base import Numbers, StandIn
from node.mqtt.devices.filters import fit
from node.mqtt.devices.lorawan import Uplink, UplinkDecoder, encode
from node.mqtt.devices.paths import nest
from node.mqtt.devices.payloads import parse

_EUI = "0200000000000001"


class Reader(UplinkDecoder):
    def _uplink(self, event: dict[str, Any]) -> Uplink:
        decoded = event.get("object")
        if decoded is None:
            decoded = event.get("objectJSON")
            if isinstance(decoded, str):
                decoded = parse(decoded, "objectJSON") if decoded else None
        return Uplink(event.get("fCnt"), event.get("fPort"), event.get("data"), decoded)


class Emulator(StandIn):
    def _topics(self, topic_filter: str) -> list[str]:
        usual = f"application/1/device/{_EUI}"
        return (
            fit(topic_filter, usual, "event/up")
            or fit(topic_filter, usual, "rx")
            or fit(topic_filter, usual, "up")
        )

    def _payloads(self, values: Numbers) -> list[str]:
        event = {
            "deviceInfo": {"devEui": _EUI},
            "fCnt": self.count,
            "fPort": 1,
            "data": encode(self.fields, values),
            "rxInfo": [{"rssi": -90, "snr": 7.5}],
        }
        return [json.dumps(event | ({"object": nest(self.fields, values)} if self.fields else {}))]
