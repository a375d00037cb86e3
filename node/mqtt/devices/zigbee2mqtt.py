"""Zigbee2MQTT: flat JSON on the device's topic, or a bare number on a sub-topic for each key."""

import json
from collections.abc import Sequence
from typing import Any

from fdinet.protocol.devices import Selection
from node.mqtt.devices.base import (
    BATTERY,
    OTHER_TOPIC,
    RELAY_OFF,
    Ignore,
    Numbers,
    Outcome,
    StandIn,
    Values,
    reading,
)
from node.mqtt.devices.caches import DuplicateFilter, Recent
from node.mqtt.devices.filters import fit
from node.mqtt.devices.grouping import GroupingDecoder
from node.mqtt.devices.paths import find, nest
from node.mqtt.devices.payloads import UNKNOWN, document, number, quote, text, volts

KEYS = [
    ("voltage_a", "voltage_b", "voltage_c"),
    ("voltage_l1", "voltage_l2", "voltage_l3"),
    ("voltage_X", "voltage_Y", "voltage_Z"),
    # Last, since meters of the other kinds may have a plain `voltage` too.
    ("voltage", "voltage_phase_b", "voltage_phase_c"),
]
# Zigbee's "invalid", 0xFFFF, after each divisor that a converter may apply.
_INVALID = {65535.0, 6553.5, 655.35, 65.535}
# Likewise 0x8000, for signed values such as temperatures.
_INVALID |= {-32768.0, -3276.8, -327.68}


class Reader(GroupingDecoder):
    def __init__(self, fields: Sequence[str] | None, selection: Selection | None) -> None:
        super().__init__(fields, selection)
        self._kinds: Sequence[tuple[str, ...]] = [self.fields] if self.fields else KEYS
        self._last: Recent[tuple[int, Numbers]] = Recent()
        self._duplicates = DuplicateFilter()
        self._number = number if self.fields else volts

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
                value = _valid(self._number(text(payload), "the payload", UNKNOWN | {""}))
                if key == "voltage" and self._is_battery([value, None, None]):
                    return BATTERY
                return self._group((meter, keys), {keys.index(key): value})
        return OTHER_TOPIC

    def _state(self, meter: str, data: dict[str, Any]) -> Outcome:
        keys = next((keys for keys in self._kinds if data.keys() & keys), self._kinds[0])
        values = [_valid(self._number(find(data, key), quote(key))) for key in keys]
        if data.keys() & keys == {"voltage"}:
            if self._is_battery(values) or ("battery" in data and not self.fields):
                return BATTERY
            if data["voltage"] == 0 and data.get("state") == "OFF":
                return RELAY_OFF
        if isinstance(seen := data.get("last_seen"), str | float):
            if self._last.get(meter) == (hash(seen), values):
                return Ignore(f"the cached state again, last seen {quote(seen)}")
            self._last[meter] = (hash(seen), values)
        return reading(values)


def _valid(value: float | None) -> float | None:
    return None if value is None or round(value, 3) in _INVALID else value


class Emulator(StandIn):
    decimals = 1

    def _topics(self, topic_filter: str) -> list[str]:
        self._keys = ("voltage",) if self.single_phase else self.fields or KEYS[0]
        self._by_key = topic_filter.count("/") > 1 and topic_filter.endswith("/+")
        endings = self._keys if self._by_key else [""]
        return fit(topic_filter, "zigbee2mqtt/meter", *endings)

    def _payloads(self, values: Numbers) -> list[str]:
        values = values[: len(self._keys)]
        if self._by_key:
            return ["" if value is None else str(value) for value in values]
        return [json.dumps({"linkquality": 120} | nest(self._keys, values))]
