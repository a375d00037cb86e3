"""Shelly Pro 3EM: the component `em:0`, or `em1:0` to `em1:2`, as a status or a notification."""

import json
import re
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
from node.mqtt.devices.payloads import document, mapping, volts
from node.mqtt.devices.topics import fit

_TOPIC = re.compile(r"(.*)/(?:events/rpc|status/(em:0|em1:[012]))")
_KEYS = ("a_voltage", "b_voltage", "c_voltage")
# By component and key. The `em1` components are those of the monophase profile.
_PHASES = {("em:0", key): phase for phase, key in enumerate(_KEYS)} | {
    (f"em1:{phase}", "voltage"): phase for phase in range(3)
}


class Reader(Decoder):
    def __init__(self, fields: Sequence[str] | None) -> None:
        super().__init__(fields)
        self._before: Recent[Volts] = Recent()
        self._notified: Recent[None] = Recent()
        self._groups, self._duplicates = PhaseGroups(), DuplicateFilter()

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
        if not news:
            return Ignore("no voltage in this message")
        if isinstance(stamp := parts.get("ts"), float):
            if (mark := (meter, stamp, *news.items())) in self._notified:
                return Ignore("a repeated notification")
            self._notified[mark] = None
        if "em:0" not in parts:
            return self._monophase(meter, form, news)
        before = [None] * 3 if whole else self._before.get(meter, [None] * 3)
        now = self._before[meter] = [news.get(phase, old) for phase, old in enumerate(before)]
        return DuplicateFilter.COPY if self._duplicates.is_copy(meter, form, now) else reading(now)

    def _monophase(self, meter: str, form: str, news: dict[int, float | None]) -> Outcome:
        outcome: Outcome = DuplicateFilter.COPY
        for phase, value in news.items():
            if not self._duplicates.is_copy((meter, phase), form, value):
                added = self._groups.add(meter, phase, value)
                outcome = outcome if isinstance(outcome, Values) else added
        return outcome


class Emulator(StandIn):
    decimals = 1

    def _topics(self, topic_filter: str) -> list[str]:
        usual = "shellypro3em-000000000001"
        return fit(topic_filter, usual, "status/em:0") or fit(topic_filter, usual, "events/rpc")

    def _payloads(self, volts: Volts) -> list[str]:
        status = {"id": 0} | dict(zip(_KEYS, volts, strict=True))
        if not self.topics[0].endswith("/rpc"):
            return [json.dumps(status)]
        prefix = self.topics[0].removesuffix("/events/rpc")
        head = {"src": prefix, "dst": f"{prefix}/events", "method": "NotifyStatus"}
        return [json.dumps(head | {"params": {"ts": float(self.count), "em:0": status}})]
