"""The voltages, temperatures and humidities in any topic, by their names or as announced."""

import contextlib
import dataclasses
import re
from collections.abc import Iterable, Iterator, Mapping
from functools import lru_cache
from itertools import islice

from node.mqtt.devices.base import MalformedError
from node.mqtt.devices.paths import find
from node.mqtt.devices.payloads import number, parse, text
from orchestrator.devices.survey import names
from orchestrator.devices.survey.families import GENERIC, Guess
from orchestrator.devices.survey.found import TEMPERATURE, UNITS, Series
from orchestrator.devices.survey.home_assistant import Entity
from orchestrator.devices.survey.messages import Heard

_MOST_VALUES, _DEEPEST, _LONGEST_PATH = 500, 6, 120
# As in meter/L1 with {"voltage": 230}.
_PHASE_LEVEL = re.compile(r"/((?:l|phase_?)[123abc])$", re.IGNORECASE)
_PLAIN_PATHS = ("", "value", "val", "state", "tc", "rh", "0", "1", "2")
_SENDER_KEYS = ("id", "device", "device_id", "deviceId", "mac", "serial", "sn", "model", "node")
_quantity_of = lru_cache(4096)(names.quantity_of)


@dataclasses.dataclass
class Point:
    """One number in one topic."""

    guess: Guess
    topic: str
    path: str
    series: Series
    entity: Entity | None
    #: For each key that may name a device, its value in each message with this number.
    senders: dict[str, list[object]] = dataclasses.field(default_factory=dict)

    @property
    def mixed_by(self) -> str | None:
        """The key that shows that several devices send this number on the one topic."""
        for key, values in self.senders.items():
            # An `id` that never repeats numbers the messages.
            if 1 < len(set(values)) < len(values) + (key != "id"):
                return key
        return None

    @property
    def name(self) -> str:
        return _name(self.guess, self.topic, self.path)

    @property
    def field(self) -> str:
        """As the device `topics` takes it."""
        return f"{self.topic}#{self.path}" if self.path else self.topic

    @property
    def labels(self) -> list[str]:
        return [self.name, names.folded(self.entity.name)] if self.entity else [self.name]

    @property
    def owner(self) -> str:
        """The same for one device's points, as far as that can be told."""
        if self.entity and self.entity.device_id:
            return self.entity.device_id
        if _named_by_path(self.guess, self.path):
            return _PHASE_LEVEL.sub("", self.topic)
        return _above(self.topic)


def _named_by_path(guess: Guess, path: str) -> bool:
    return guess.device not in GENERIC or path.lower() not in _PLAIN_PATHS


def _name(guess: Guess, topic: str, path: str) -> str:
    if _named_by_path(guess, path):
        phase = _PHASE_LEVEL.search(topic)
        return names.folded(f"{phase[1]}#{path}" if phase else path)
    # The first level is a name of the user's choice, such as `solar`.
    levels = topic.split("/")
    below = levels[-2:] if guess.device == "esphome" else levels[1:] or levels
    return names.folded("/".join(below) + (f"#{path}" if path else ""))


def _above(topic: str) -> str:
    """Without the last level, and without those that name a phase or a quantity."""
    ending = r"(?:/(?:l[123]|phase_?[123abc]|voltages?))*/[^/]*$"
    return re.sub(ending, "", topic.removesuffix("/state"), count=1, flags=re.IGNORECASE) or topic


def points(
    guess: Guess, messages: Iterable[Heard], announced: Mapping[tuple[str, str | None], Entity]
) -> list[Point]:
    """Those of one topic."""
    found: dict[str, Point] = {}
    for heard in messages:
        data = _content(guess.device, heard.payload)
        for path, leaf in islice(_leaves(data), _MOST_VALUES):
            if path not in found and len(found) < _MOST_VALUES:
                entity = announced.get((heard.topic, _whole_path(guess.device, path)))
                if series := _series(_name(guess, heard.topic, path), entity, data):
                    found[path] = Point(guess, heard.topic, path, series, entity)
            if path in found:
                with contextlib.suppress(MalformedError):
                    if (value := number(leaf, "")) is not None:
                        found[path].series.samples.append((heard.time, value))
                        for key, sender in _senders(data):
                            found[path].senders.setdefault(key, []).append(sender)
    return [point for point in found.values() if point.series.samples]


def _senders(data: object) -> list[tuple[str, object]]:
    keys = data if isinstance(data, dict) else {}
    return [(key, keys[key]) for key in _SENDER_KEYS if isinstance(keys.get(key), str | float)]


def _series(name: str, entity: Entity | None, data: object) -> Series | None:
    if entity:
        return Series(entity.quantity, entity.unit, scale=entity.scale) if entity.quantity else None
    if (quantity := _quantity_of(name)) is None:
        return None
    fahrenheit = name.endswith("_f") or (isinstance(data, dict) and data.get("TempUnit") == "F")
    return Series(quantity, "°F" if quantity == TEMPERATURE and fahrenheit else UNITS[quantity])


_CODEC_OBJECT = {"the-things-stack": "uplink_message.decoded_payload", "chirpstack": "object"}


def _whole_path(device: str, path: str) -> str:
    return f"{_CODEC_OBJECT[device]}.{path}" if device in _CODEC_OBJECT else path


def _content(device: str, payload: bytes) -> object:
    """What this device's `fields` refer to."""
    try:
        data = parse(text(payload))
        if device not in _CODEC_OBJECT:
            return data
        data = find(data, _CODEC_OBJECT[device]) or find(data, "objectJSON")
        data = parse(data) if isinstance(data, str) else data
    except MalformedError:
        return None
    return data if isinstance(data, dict) else None


def _leaves(data: object, path: tuple[str, ...] = ()) -> Iterator[tuple[str, object]]:
    if not isinstance(data, dict | list):
        if data is not None and len(joined := ".".join(path)) <= _LONGEST_PATH:
            yield joined, data
    elif len(path) < _DEEPEST:
        for key, value in data.items() if isinstance(data, dict) else enumerate(data):
            if str(key).isprintable():
                yield from _leaves(value, (*path, str(key)))
