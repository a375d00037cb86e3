"""Guessing from a message which kind of meter sent it, and where the voltages are."""

import re
from collections.abc import Collection, Iterator
from itertools import islice
from typing import NamedTuple

from node.mqtt.devices.base import MalformedError
from node.mqtt.devices.paths import find
from node.mqtt.devices.payloads import document, parse, volts

#: Anything lower is more likely a battery than a supply.
LOWEST_MAINS = 50

_MOST_VALUES, _DEEPEST, _LONGEST_PATH = 500, 6, 120
_VOLTAGE = re.compile(r"volt|spannung|tension|(?<![a-z])[uv]_?l?[123](?![0-9])", re.IGNORECASE)
_NOT_A_PHASE = re.compile(
    r"(?<![a-z])(ab|bc|ca|min|max|thd|angle)(?![a-z])|l?[123][-_]?l[123]|12|23|31", re.IGNORECASE
)
_MARKS = ("012", "123", "abc", "ABC", "rst", "RST", "xyz", "XYZ")
# Our own results, and the places where a device repeats a reading.
_COPIES = re.compile(r"(fdinet|homeassistant|homie|tasmota/discovery)/.*|.*/(STATUS\d*|RESULT|rpc)")
# The meter's own part of the topic, what its filter adds to that, and the device.
_BY_TOPIC = [
    (re.compile(r"(.+)/emeter/[012]/voltage"), "/emeter/+/voltage", "shelly-3em"),
    (re.compile(r"(.+)/(?:events/rpc|status/em1?:[012])"), "/+/+", "shelly-pro-3em"),
    (re.compile(r"(.+)/Voltage/L[123]"), "/Voltage/+", "mbmd"),
    (re.compile(r"(.+)/SENSOR"), "/SENSOR", "tasmota"),
    (re.compile(r"(.+/device/[^/]+)/event/up"), "/event/+", "chirpstack"),
    (re.compile(r"(.+/(?:device|node)/[^/]+)/rx"), "/+", "chirpstack"),
    (re.compile(r"(.+/devices/[^/]+)/up"), "/+", "the-things-stack"),
    (re.compile(r"(.+)/sensor/[^/]+/state"), "/sensor/+/state", "esphome"),
    (re.compile(r"(zigbee2mqtt[^/]*/.+)/voltage(?:_[^/]+)?"), "/+", "zigbee2mqtt"),
    (re.compile(r"(zigbee2mqtt[^/]*/.+)"), "", "zigbee2mqtt"),
]


class Guess(NamedTuple):
    #: The part of the topics that is this meter's alone.
    stem: str
    topic_filter: str
    device: str


def guess_device(topic: str, payload: bytes) -> Guess | None:
    for pattern, rest, device in _BY_TOPIC:
        if match := pattern.fullmatch(topic):
            return Guess(match[1], match[1] + rest, device)
    if _COPIES.fullmatch(topic) or not payload.lstrip().startswith(b"{"):
        return None
    return Guess(topic, topic, "zigbee2mqtt" if b'"linkquality"' in payload else "json")


def guess_paths(device: str, payload: bytes) -> list[str] | None:
    """The paths of three mains voltages, in the JSON that this device's `fields` refer to."""
    try:
        data: object = document(payload)
        if device == "the-things-stack":
            data = find(data, "uplink_message.decoded_payload")
        elif device == "chirpstack":
            data = find(data, "object") or find(data, "objectJSON")
            data = parse(data) if isinstance(data, str) else data
    except MalformedError:
        return None
    numbers = {}
    for path, value in islice(_leaves(data), _MOST_VALUES):
        try:
            numbers[path] = volts(value, "") or 0
        except MalformedError:
            continue
    groups = phase_groups(numbers)
    return next((t for t in groups if max(map(numbers.__getitem__, t)) >= LOWEST_MAINS), None)


def names_a_voltage(name: str) -> bool:
    return len(name) <= _LONGEST_PATH and bool(_VOLTAGE.search(name))


def phase_groups(names: Collection[str]) -> Iterator[list[str]]:
    """Three voltages' names that differ in one character, as phases do: 1, 2, 3 or a, b, c."""
    for name in names:
        if names_a_voltage(name) and not _NOT_A_PHASE.search(name.rpartition(".")[2]):
            for place, character in enumerate(name):
                for marks in (marks for marks in _MARKS if marks[0] == character):
                    group = [name[:place] + mark + name[place + 1 :] for mark in marks]
                    if all(other in names for other in group):
                        yield group


def _leaves(data: object, path: tuple[str, ...] = ()) -> Iterator[tuple[str, object]]:
    if not isinstance(data, dict | list):
        yield ".".join(path), data
    elif len(path) < _DEEPEST:
        for key, value in data.items() if isinstance(data, dict) else enumerate(data):
            if len(str(key)) <= _LONGEST_PATH:
                yield from _leaves(value, (*path, str(key)))
