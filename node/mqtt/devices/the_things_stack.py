"""The Things Stack, version 3: uplinks on `.../devices/<id>/up`, with every zero left out."""

import json
from typing import Any

from node.mqtt.devices.base import Ignore, Numbers, StandIn
from node.mqtt.devices.filters import fit
from node.mqtt.devices.lorawan import Uplink, UplinkDecoder, encode
from node.mqtt.devices.paths import nest
from node.mqtt.devices.payloads import mapping

_KEYS = ("f_cnt", "f_port", "frm_payload", "decoded_payload")


class Reader(UplinkDecoder):
    def _uplink(self, event: dict[str, Any]) -> Uplink | Ignore:
        if event.get("simulated") is True:
            return Ignore("a simulated uplink, which no meter sent")
        return Uplink(*map(mapping(event.get("uplink_message"), "uplink_message").get, _KEYS))


class Emulator(StandIn):
    def _topics(self, topic_filter: str) -> list[str]:
        return fit(topic_filter, "v3/meters@ttn/devices/meter", "up")

    def _payloads(self, values: Numbers) -> list[str]:
        parts = (
            self.count,
            1,
            encode(self.fields, values),
            self.fields and nest(self.fields, values),
        )
        uplink = {key: part for key, part in zip(_KEYS, parts, strict=True) if part}
        event = {
            "end_device_ids": {"dev_eui": "0200000000000001"},
            "uplink_message": uplink | {"rx_metadata": [{"rssi": -90, "snr": 7.5}]},
        }
        return [json.dumps(event)]
