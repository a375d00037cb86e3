"""Shellys from the second generation on: a component's voltages, as a status or a notification."""

import json
import re
from collections.abc import Sequence
from typing import Any

from fdinet.protocol.devices import Selection
from node.mqtt.devices.base import (
    OTHER_TOPIC,
    RELAY_OFF,
    Ignore,
    Numbers,
    Outcome,
    StandIn,
    lone,
    reading,
)
from node.mqtt.devices.caches import DuplicateFilter, Recent
from node.mqtt.devices.filters import fit
from node.mqtt.devices.grouping import GroupingDecoder
from node.mqtt.devices.payloads import document, mapping, volts
from node.mqtt.devices.shelly_channels import Channels

# The components of plugs, relays, dimmers and the PM Mini, which have one voltage.
_SINGLE = re.compile(r"(?:pm1|switch|cover|light):[0-9]")
_TOPIC = re.compile(rf"(.*)/(?:events/rpc|status/(em:0|em1:[012]|{_SINGLE.pattern}))")
_KEYS = ("a_voltage", "b_voltage", "c_voltage")
# By component and key. The `em1` components are those of the monophase profile.
_PHASES = {("em:0", key): phase for phase, key in enumerate(_KEYS)} | {
    (f"em1:{phase}", "voltage"): phase for phase in range(3)
}


class Reader(GroupingDecoder):
    def __init__(self, fields: Sequence[str] | None, selection: Selection | None) -> None:
        super().__init__(fields, selection)
        self._before: Recent[Numbers] = Recent()
        self._notified: Recent[None] = Recent()
        self._lowest: Recent[str] = Recent()
        self._channels, self._duplicates = Channels(), DuplicateFilter()

    def _read(self, topic: str, payload: bytes) -> Outcome:
        if not (match := _TOPIC.fullmatch(topic)):
            return OTHER_TOPIC
        meter, component = match.groups()
        data = document(payload)
        if component:
            return self._update(meter, "status", {component: data}, whole=True)
        if (method := data.get("method")) not in ("NotifyStatus", "NotifyFullStatus"):
            return Ignore("not a status notification")
        params = mapping(data.get("params"), "params")
        return self._update(meter, "rpc", params, whole=method == "NotifyFullStatus")

    def _update(self, meter: str, form: str, parts: dict[str, Any], whole: bool) -> Outcome:
        news = {
            phase: volts(parts[part][key], key)
            for (part, key), phase in _PHASES.items()
            if part in parts and key in mapping(parts[part], part)
        }
        single = None if news else self._single(meter, parts)
        if single is not None:
            news = {0: volts(single["voltage"], "voltage")}
            if news[0] == 0 and single.get("output") is not True:
                return RELAY_OFF
        if not news:
            return Ignore("no voltage in this message")
        if isinstance(stamp := parts.get("ts"), float):
            if (mark := (meter, stamp, *news.items())) in self._notified:
                return Ignore("a repeated notification")
            self._notified[mark] = None
        if single is not None:
            copy = self._duplicates.is_copy(meter, form, news)
            return DuplicateFilter.COPY if copy else lone(news[0])
        if "em:0" not in parts:
            return self._monophase(meter, form, news)
        before = [None] * 3 if whole else self._before.get(meter, [None] * 3)
        now = self._before[meter] = [news.get(phase, old) for phase, old in enumerate(before)]
        return DuplicateFilter.COPY if self._duplicates.is_copy(meter, form, now) else reading(now)

    def _single(self, meter: str, parts: dict[str, Any]) -> dict[str, Any] | None:
        """Only a device's first channel is read, since the others may be on other phases."""
        for name in sorted(filter(_SINGLE.fullmatch, parts)):
            if "voltage" in mapping(parts[name], name) and name <= self._lowest.get(meter, name):
                self._lowest[meter] = name
                return mapping(parts[name], name)
        return None

    def _monophase(self, meter: str, form: str, news: dict[int, float | None]) -> Outcome:
        news = {n: v for n, v in news.items() if not self._duplicates.is_copy((meter, n), form, v)}
        if not news:
            return DuplicateFilter.COPY
        if self._channels.share_an_input(meter, news):
            self._held.pop(meter, None)
            return lone(news[min(news)])
        return self._group(meter, news)


class Emulator(StandIn):
    decimals = 1

    def _topics(self, topic_filter: str) -> list[str]:
        components = ["pm1:0", "switch:0", "em1:0", "cover:0", "light:0"] * self.single_phase
        endings = [*(f"status/{name}" for name in [*components, "em:0"]), "events/rpc"]
        fitting = (fit(topic_filter, "shellypro3em-000000000001", ending) for ending in endings)
        return next(filter(None, fitting), [])

    def _payloads(self, values: Numbers) -> list[str]:
        component, status = "em:0", {"id": 0} | dict(zip(_KEYS, values, strict=True))
        if self.single_phase and not self.topics[0].endswith("/em:0"):
            component, status = "pm1:0", {"id": 0, "voltage": values[0]}
        if not self.topics[0].endswith("/rpc"):
            return [json.dumps(status)]
        prefix = self.topics[0].removesuffix("/events/rpc")
        head = {"src": prefix, "dst": f"{prefix}/events", "method": "NotifyStatus"}
        return [json.dumps(head | {"params": {"ts": float(self.count), component: status}})]
