"""What LoRaWAN servers share: a frame counter, and a codec's object or else Cayenne LPP."""

import base64
import re
from abc import abstractmethod
from collections.abc import Sequence
from typing import Any, NamedTuple

from fdinet.protocol.devices import PHASES, Selection
from node.mqtt.devices import lpp
from node.mqtt.devices.base import (
    BATTERY,
    OTHER_TOPIC,
    Decoder,
    Ignore,
    MalformedError,
    Numbers,
    Outcome,
    reading,
)
from node.mqtt.devices.caches import Recent
from node.mqtt.devices.paths import find, numbers_at, volts_at
from node.mqtt.devices.payloads import UNKNOWN, document, mapping, quote, volts

_UNKNOWN = UNKNOWN | {"error"}
# Where common codecs put the phases: EMU, Milesight, Adeunis, and two for Cayenne LPP.
_CODECS = [
    [f"Voltage L{line}-N.value" for line in (1, 2, 3)],
    [f"voltage.{place}.value" for place in range(3)],
    ["vr", "vs", "vt"],
    [f"voltage_{channel}" for channel in (1, 2, 3)],
    [f"voltage.{channel}" for channel in (1, 2, 3)],
]
_VOLTAGE = re.compile(r"volt|spannung|(?<![a-z])[uv]_?l?[123abcrst](?![a-z])", re.IGNORECASE)


class Uplink(NamedTuple):
    """The parts as the server sent them, with None for what it left out."""

    counter: object
    port: object
    data: object
    decoded: object


class UplinkDecoder(Decoder):
    def __init__(self, fields: Sequence[str] | None, selection: Selection | None) -> None:
        super().__init__(fields, selection)
        self._counters: Recent[float] = Recent()

    @abstractmethod
    def _uplink(self, event: dict[str, Any]) -> Uplink | Ignore: ...

    def _read(self, topic: str, payload: bytes) -> Outcome:
        device, _, event = topic.rpartition("/")
        if event == "join":
            self._counters.pop(device, None)
        if event not in ("up", "rx"):
            return OTHER_TOPIC
        if isinstance(uplink := self._uplink(document(payload)), Ignore):
            return uplink
        counter = 0.0 if uplink.counter is None else uplink.counter
        if not (isinstance(counter, float) and counter.is_integer() and 0 <= counter < 2**32):
            raise MalformedError(f"the frame counter cannot be {quote(counter)}")
        if self._counters.get(device) == counter:
            return Ignore(f"a duplicate of frame {counter:.0f}")
        outcome = self._content(uplink)
        self._counters[device] = counter
        return outcome

    def _content(self, uplink: Uplink) -> Outcome:
        if uplink.decoded not in (None, {}):
            decoded = mapping(uplink.decoded, "the decoded payload")
            if self.fields:
                return reading(numbers_at(decoded, self.fields, _UNKNOWN))
            if paths := _codec(decoded):
                return self._mains(volts_at(decoded, paths, _UNKNOWN))
            # Milesight's own format would pass for Cayenne LPP, and give wrong volts.
            if isinstance(decoded.get("voltage"), dict | list):
                raise MalformedError("the codec's keys are not known here: name them in 'fields'")
            if "voltage" in decoded:
                return self._mains([volts(decoded["voltage"], "voltage", _UNKNOWN), None, None])
        if uplink.data in (None, "") or uplink.port == 0:
            return Ignore("a MAC-only uplink")
        data = _bytes(uplink.data)
        if self.fields and all(map(lpp.NAME.fullmatch, self.fields)):
            return reading(list(map(lpp.named(data).get, self.fields)))
        if self.width == PHASES and all(map(_VOLTAGE.search, self.fields)):
            return self._mains(lpp.unpack(data))
        raise MalformedError("the uplink has no decoded object to hold 'fields'. Check its codec")

    def _mains(self, values: Numbers) -> Outcome:
        return BATTERY if self._is_battery(values) else reading(values)


def _codec(decoded: dict[str, Any]) -> list[str] | None:
    for paths in _CODECS:
        try:
            if any(find(decoded, path) is not None for path in paths):
                return paths
        except MalformedError:
            continue
    return None


def _bytes(data: object) -> bytes:
    try:
        if isinstance(data, str):
            return base64.b64decode(data + "=" * (-len(data) % 4), b"-_", validate=True)
    except ValueError:
        pass
    raise MalformedError(f"the uplink's bytes are not base64: {quote(data)}")


def encode(fields: Sequence[str], values: Numbers) -> str:
    """With `fields`, the values are in the codec's object, and the bytes are only a filler."""
    return base64.b64encode(b"\0" if fields else lpp.pack(values)).decode()
