"""Telling a device's family from its topic, and reading the voltages of the known ones."""

import re
from collections.abc import Iterable
from typing import NamedTuple

from node.mqtt.devices import Values, make_decoder
from node.mqtt.devices.base import RELAY_OFF
from orchestrator.devices.survey.found import UNITS, VOLTAGE, Found, Series
from orchestrator.devices.survey.messages import Heard

# Our own results, settings and commands, and the places where a device repeats a reading.
_COPIES = re.compile(
    r"(fdinet|homeassistant|tasmota/discovery|\$SYS|zigbee2mqtt[^/]*/bridge)/.*"
    r"|homie/[^/]+/meter/voltage(l[123])?|.*/(STATUS[0-9]*|RESULT|rpc|config|set|get)"
)
_SHELLY_PARTS = r"(?:em1?|pm1|switch|cover|light):[0-9]"
# The device's own part of the topic, what its filter adds to that, and the family.
_BY_TOPIC = [
    (re.compile(r"(.+)/emeter/[012]/voltage"), "/emeter/+/voltage", "shelly-3em"),
    (re.compile(r"(shellies/[^/]+)/voltage"), "/voltage", "shelly-3em"),
    (re.compile(rf"(.+)/(?:events/rpc|status/{_SHELLY_PARTS})"), "/+/+", "shelly-pro-3em"),
    (re.compile(r"(.+)/Voltage/L[123]"), "/Voltage/+", "mbmd"),
    (re.compile(r"(mbmd/[^/]+)/Voltage"), "/Voltage", "mbmd"),
    (re.compile(r"(.+)/SENSOR"), "/SENSOR", "tasmota"),
    (re.compile(r"(.+/device/[^/]+)/event/up"), "/event/+", "chirpstack"),
    (re.compile(r"(.+/(?:device|node)/[^/]+)/rx"), "/+", "chirpstack"),
    (re.compile(r"(.+/devices/[^/]+)/up"), "/+", "the-things-stack"),
    (re.compile(r"(.+)/sensor/[^/]+/state"), "/sensor/+/state", "esphome"),
    (re.compile(r"(zigbee2mqtt[^/]*/.+)/voltage(?:_[^/]+)?"), "/+", "zigbee2mqtt"),
]
#: These need `fields`.
GENERIC = ("json", "topics", "esphome")


class Guess(NamedTuple):
    #: The part of the topics that is this device's alone.
    stem: str
    topic_filter: str
    device: str


def guess_device(topic: str, payload: bytes) -> Guess:
    for pattern, rest, device in _BY_TOPIC:
        if match := pattern.fullmatch(topic):
            return Guess(match[1], match[1] + rest, device)
    if not payload.lstrip().startswith((b"{", b"[")):
        return Guess(topic.rpartition("/")[0] or topic, topic, "topics")
    zigbee = topic.startswith("zigbee2mqtt") or b'"linkquality"' in payload
    return Guess(topic, topic, "zigbee2mqtt" if zigbee else "json")


def is_copy(topic: str) -> bool:
    known = any(pattern.fullmatch(topic) for pattern, _, _ in _BY_TOPIC)
    return not known and bool(_COPIES.fullmatch(topic))


def read_family(guess: Guess, messages: Iterable[Heard]) -> Found | None:
    """What the family's decoder makes of the messages, with no `fields`."""
    decoder = make_decoder(guess.device)
    phases = [Series(VOLTAGE, UNITS[VOLTAGE], phase=phase) for phase in range(3)]
    readings: list[tuple[float | None, Values]] = []
    time = None
    for heard in sorted(messages):
        # A retained value must not be joined to a live one.
        if (heard.time is None) != (time is None):
            readings += [(time, values) for values in decoder.release()]
        time, outcome = heard.time, decoder.decode(heard.topic, heard.payload)
        if outcome is RELAY_OFF:
            outcome = Values((0.0,))
        if isinstance(outcome, Values):
            readings.append((time, outcome))
    readings += [(time, values) for values in decoder.release()]
    for time, reading in readings:
        for series, value in zip(phases, reading.values, strict=False):
            if value is not None:
                series.samples.append((time, value))
    known = [series for series in phases if series.samples]
    return Found(guess.stem, guess.device, guess.topic_filter, known) if known else None
