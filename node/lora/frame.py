"""The frame that a sender puts on the air. docs/lora.md specifies it."""

import struct
from binascii import crc_hqx
from collections.abc import Sequence
from typing import NamedTuple

# LoRaWAN's header for a proprietary message, so a network server in range leaves the frame alone.
MARK = 0xE0
COUNTERS = 2**16
_BODY = struct.Struct(">BHH3H")
SIZE = _BODY.size + 2
_UNKNOWN = 0xFFFF
_STEPS_PER_VOLT = 100


class Malformed(ValueError):
    """Bytes from a radio that should hold a frame, and do not."""


class Frame(NamedTuple):
    sender: int
    counter: int
    volts: Sequence[float | None]

    def pack(self) -> bytes:
        body = _BODY.pack(MARK, self.sender, self.counter, *map(_steps, self.volts))
        return body + _checksum(body)

    @classmethod
    def unpack(cls, data: bytes) -> "Frame":
        if len(data) != SIZE:
            raise Malformed(f"a frame of {len(data)} bytes instead of {SIZE}")
        mark, sender, counter, *steps = _BODY.unpack_from(data)
        if mark != MARK:
            raise Malformed(f"a frame that starts with {mark:02X} instead of {MARK:02X}")
        if data[_BODY.size :] != _checksum(data[: _BODY.size]):
            raise Malformed("a frame with a wrong checksum")
        volts = tuple(None if step == _UNKNOWN else step / _STEPS_PER_VOLT for step in steps)
        return cls(sender, counter, volts)


def _steps(volts: float | None) -> int:
    """What the frame cannot hold is unknown: clipped, it would pass for a measurement."""
    if volts is None or not -0.5 < volts * _STEPS_PER_VOLT < _UNKNOWN - 0.5:
        return _UNKNOWN
    return round(volts * _STEPS_PER_VOLT)


def _checksum(body: bytes) -> bytes:
    return crc_hqx(body, 0xFFFF).to_bytes(2, "big")
