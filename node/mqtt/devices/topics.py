"""Any device with a topic for each value: a bare number, or `TOPIC#PATH` for one inside JSON."""

import json
from collections.abc import Sequence

from fdinet.protocol.devices import Selection
from node.mqtt.devices.base import OTHER_TOPIC, Ignore, Numbers, Outcome, StandIn
from node.mqtt.devices.grouping import GroupingDecoder
from node.mqtt.devices.paths import ABSENT, find, nest
from node.mqtt.devices.payloads import AVAILABILITY, UNKNOWN, number, parse, quote, text

# evcc and Victron clear a topic when its value goes away.
_UNKNOWN = UNKNOWN | {""}


def _by_topic(fields: Sequence[str]) -> dict[str, dict[int, str]]:
    """For each topic, the paths by their value's place. That of a bare number is empty."""
    paths: dict[str, dict[int, str]] = {}
    for place, field in enumerate(fields):
        topic, _, path = field.partition("#")
        paths.setdefault(topic, {})[place] = path
    return paths


class Reader(GroupingDecoder):
    def __init__(self, fields: Sequence[str] | None, selection: Selection | None) -> None:
        super().__init__(fields, selection)
        self._paths = _by_topic(self.fields)

    def _read(self, topic: str, payload: bytes) -> Outcome:
        if (paths := self._paths.get(topic)) is None:
            return OTHER_TOPIC
        if (source := text(payload)).lower() in AVAILABILITY:
            return Ignore("availability")
        if source.lower() in _UNKNOWN:
            return self._group(None, dict.fromkeys(paths))
        data = parse(source) if any(paths.values()) or source.startswith('"') else source
        news = {
            place: number(value, quote(path) if path else "the payload", _UNKNOWN)
            for place, path in paths.items()
            if (value := find(data, path, ABSENT) if path else data) is not ABSENT
        }
        return self._group(None, news) if news else Ignore("none of the paths is in this message")


class Emulator(StandIn):
    unknown = ""

    def _topics(self, topic_filter: str) -> list[str]:
        return list(_by_topic(self.fields))

    def _payloads(self, values: Numbers) -> list[str]:
        return [
            self._payload(list(paths.values()), [values[place] for place in paths])
            for paths in _by_topic(self.fields).values()
        ]

    def _payload(self, paths: list[str], values: Numbers) -> str:
        if any(paths):
            return json.dumps(nest(paths, values))
        return self.unknown if values[0] is None else str(values[0])
