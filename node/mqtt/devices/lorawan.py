"""What LoRaWAN servers share: a frame counter, and a codec's object or else Cayenne LPP."""

import base64
from abc import abstractmethod
from collections.abc import Sequence
from typing import Any, NamedTuple

from node.mqtt.devices import lpp
from node.mqtt.devices.base import (
    OTHER_TOPIC,
    Decoder,
    Ignore,
    MalformedError,
    Outcome,
    Volts,
    reading,
)
from node.mqtt.devices.caches import Recent
from node.mqtt.devices.paths import find, volts_at
from node.mqtt.devices.payloads import UNKNOWN, document, mapping, quote

_UNKNOWN = UNKNOWN | {"error"}
# Where common codecs put the phases: EMU, Milesight, Adeunis, and two for Cayenne LPP.
_CODECS = [
    [f"Voltage L{line}-N.value" for line in (1, 2, 3)],
    [f"voltage.{place}.value" for place in range(3)],
    ["vr", "vs", "vt"],
    [f"voltage_{channel}" for channel in (1, 2, 3)],
    [f"voltage.{channel}" for channel in (1, 2, 3)],
]


class Uplink(NamedTuple):
    """The parts as the server sent them, with None for what it left out."""

    counter: object
    port: object
    data: object
    decoded: object


class UplinkDecoder(Decoder):
    def __init__(self, fields: Sequence[str] | None) -> None:
        super().__init__(fields)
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
            if paths := self.fields or _codec(decoded):
                return reading(volts_at(decoded, paths, _UNKNOWN))
            # Milesight's own format would pass for Cayenne LPP, and give wrong volts.
            if "voltage" in decoded:
                raise MalformedError("the codec's keys are not known here: name them in 'fields'")
        if uplink.data in (None, "") or uplink.port == 0:
            return Ignore("a MAC-only uplink")
        return reading(lpp.unpack(_bytes(uplink.data)))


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


def encode(volts: Volts) -> str:
    return base64.b64encode(lpp.pack(volts)).decode()
