"""Zigbee2MQTT: flat JSON on the device's topic, or a bare number on a sub-topic for each key."""

import json
from collections.abc import Sequence
from typing import Any

from node.mqtt.devices.base import (
    OTHER_TOPIC,
    Decoder,
    Ignore,
    Outcome,
    StandIn,
    Values,
    Volts,
    reading,
)
from node.mqtt.devices.caches import DuplicateFilter, PhaseGroups, Recent
from node.mqtt.devices.paths import nest, volts_at
from node.mqtt.devices.payloads import UNKNOWN, bare, document, quote
from node.mqtt.devices.topics import fit

KEYS = [
    ("voltage_a", "voltage_b", "voltage_c"),
    ("voltage_l1", "voltage_l2", "voltage_l3"),
    ("voltage_X", "voltage_Y", "voltage_Z"),
    # Last, since meters of the other kinds may have a plain `voltage` too.
    ("voltage", "voltage_phase_b", "voltage_phase_c"),
]
# Zigbee's "invalid", 0xFFFF, after each divisor that a converter may apply.
_INVALID = {65535.0, 6553.5, 655.35, 65.535}
_HIGHEST_MAINS = 1000


class Reader(Decoder):
    def __init__(self, fields: Sequence[str] | None) -> None:
        super().__init__(fields)
        self._kinds: Sequence[tuple[str, ...]] = [self.fields] if self.fields else KEYS
        self._last: Recent[tuple[int, Volts]] = Recent()
        self._groups, self._duplicates = PhaseGroups(), DuplicateFilter()

    def _read(self, topic: str, payload: bytes) -> Outcome:
        levels = topic.split("/")
        below = len(levels) > 2
        if "bridge" in levels[1:-1] or (
            below and (levels[-1] == "availability" or {"set", "get"} & set(levels[2:][-2:]))
        ):
            return OTHER_TOPIC
        # A name may hold slashes, so further down only the payload tells a device from a key.
        if not below or payload.lstrip().startswith(b"{"):
            meter, form, outcome = topic, "json", self._state(topic, document(payload))
        else:
            meter, _, key = topic.rpartition("/")
            form, outcome = "attribute", self._attribute(meter, key, payload)
        if isinstance(outcome, Values) and self._duplicates.is_copy(meter, form, outcome):
            return DuplicateFilter.COPY
        return outcome

    def _attribute(self, meter: str, key: str, payload: bytes) -> Outcome:
        for keys in self._kinds:
            if key in keys:
                value = _valid(bare(payload, UNKNOWN | {""}))
                return self._groups.add((meter, keys), keys.index(key), value)
        return OTHER_TOPIC

    def _state(self, meter: str, data: dict[str, Any]) -> Outcome:
        keys = next((keys for keys in self._kinds if data.keys() & keys), self._kinds[0])
        phases = [_valid(value) for value in volts_at(data, keys)]
        if data.keys() & keys == {"voltage"} and (
            "battery" in data or (phases[0] or 0) > _HIGHEST_MAINS
        ):
            return Ignore("a battery's millivolts")
        if isinstance(seen := data.get("last_seen"), str | float):
            if self._last.get(meter) == (hash(seen), phases):
                return Ignore(f"the cached state again, last seen {quote(seen)}")
            self._last[meter] = (hash(seen), phases)
        return reading(phases)


def _valid(value: float | None) -> float | None:
    return None if value is None or round(value, 3) in _INVALID else value


class Emulator(StandIn):
    decimals = 1

    def _topics(self, topic_filter: str) -> list[str]:
        by_key = topic_filter.count("/") > 1 and topic_filter.endswith("/+")
        endings = (self.fields or KEYS[0]) if by_key else [""]
        return fit(topic_filter, "zigbee2mqtt/meter", *endings)

    def _payloads(self, volts: Volts) -> list[str]:
        if len(self.topics) > 1:
            return ["" if phase is None else str(phase) for phase in volts]
        return [json.dumps({"linkquality": 120} | nest(self.fields or KEYS[0], volts))]
