"""The frame that a sender puts on the air, in its two versions. docs/lora.md specifies them."""

import math
import struct
from binascii import crc_hqx
from collections.abc import Sequence
from typing import NamedTuple

from fdinet.protocol.devices import MOST_RADIO_VALUES, PHASES

# Both are LoRaWAN headers of a proprietary message, so a network server leaves the frame alone.
MARKS = {0xE0: 1, 0xE4: 2}
COUNTERS = 2**16
#: Of version 1.
SIZE = 13

_HEAD = struct.Struct(">BHH")
_UNKNOWN = 0xFFFF
_STEPS_PER_VOLT = 100
_LOWEST_MAINS = 50
_LARGEST_FLOAT = 3.4e38


class Malformed(ValueError):
    """Bytes from a radio that should hold a frame, and do not."""


class Frame(NamedTuple):
    sender: int
    counter: int
    values: Sequence[float | None]
    #: 1 holds three voltages, and 2 any values.
    version: int = 1

    @classmethod
    def fitting(cls, sender: int, counter: int, values: Sequence[float | None]) -> "Frame":
        """Version 1 if the values could be three mains voltages."""
        mains = len(values) == PHASES and all(
            not value or (value >= _LOWEST_MAINS and _steps(value) != _UNKNOWN) for value in values
        )
        return cls(sender, counter, values, 1 if mains else 2)

    @property
    def size(self) -> int:
        return SIZE if self.version == 1 else _size(len(self.values))

    def pack(self) -> bytes:
        body = _HEAD.pack(list(MARKS)[self.version - 1], self.sender, self.counter)
        if self.version == 1:
            body += struct.pack(">3H", *map(_steps, self.values))
        else:
            count = len(self.values)
            body += struct.pack(f">B{count}f", count, *map(_single, self.values))
        return body + _checksum(body)

    @classmethod
    def unpack(cls, data: bytes) -> "Frame":
        if len(data) != (size := announced_size(data)):
            raise Malformed(f"a frame of {len(data)} bytes instead of {size}")
        if data[-2:] != _checksum(data[:-2]):
            raise Malformed("a frame with a wrong checksum")
        mark, sender, counter = _HEAD.unpack_from(data)
        if MARKS[mark] == 1:
            steps = struct.unpack_from(">3H", data, _HEAD.size)
            values = [None if step == _UNKNOWN else step / _STEPS_PER_VOLT for step in steps]
        else:
            singles = struct.unpack_from(f">{data[_HEAD.size]}f", data, _HEAD.size + 1)
            # Further digits come from the binary form, and not from the sensor.
            values = [float(f"{v:.7g}") if math.isfinite(v) else None for v in singles]
        return cls(sender, counter, tuple(values), MARKS[mark])


def announced_size(data: bytes) -> int:
    """Of the frame that begins so. The least possible, if these bytes are too few to tell."""
    if data and data[0] not in MARKS:
        raise Malformed(f"a frame that starts with {data[0]:02X} instead of E0 or E4")
    if not data or MARKS[data[0]] == 1:
        return SIZE
    count = data[_HEAD.size] if len(data) > _HEAD.size else 1
    if not 1 <= count <= MOST_RADIO_VALUES:
        raise Malformed(f"a frame that announces {count} values, not 1 to {MOST_RADIO_VALUES}")
    return _size(count)


def _size(count: int) -> int:
    return _HEAD.size + 1 + 4 * count + 2


def _steps(volts: float | None) -> int:
    """What the frame cannot hold is unknown: clipped, it would pass for a measurement."""
    if volts is None or not -0.5 < volts * _STEPS_PER_VOLT < _UNKNOWN - 0.5:
        return _UNKNOWN
    return round(volts * _STEPS_PER_VOLT)


def _single(value: float | None) -> float:
    return value if value is not None and abs(value) <= _LARGEST_FLOAT else math.nan


def _checksum(body: bytes) -> bytes:
    return crc_hqx(body, 0xFFFF).to_bytes(2, "big")


LONGEST = _size(MOST_RADIO_VALUES)
