"""Cayenne LPP: records of channel, type and big-endian value, with no length field."""

import re
from collections.abc import Iterator

from node.mqtt.devices.base import MalformedError, Numbers

_ANALOG, _VOLTAGE, _POLYLINE = 2, 116, 240
_TYPES_BY_SIZE = {
    1: (0, 1, 102, 104, 120, 142),
    2: (2, 3, 101, 103, 115, 116, 117, 121, 125, 128, 132),
    3: (135,),
    4: (100, 118, 130, 131, 133),
    6: (113, 134),
    9: (136,),
}
_SIZES = {kind: size for size, kinds in _TYPES_BY_SIZE.items() for kind in kinds}
_SHORTEST_POLYLINE = 8
# By type: the name that the usual codecs give it, its steps to a unit, and whether it has a sign.
_QUANTITIES = {
    _ANALOG: ("analog_in", 100, True),
    101: ("luminosity", 1, False),
    103: ("temperature", 10, True),
    104: ("relative_humidity", 2, False),
    115: ("barometric_pressure", 10, False),
    _VOLTAGE: ("voltage", 100, False),
    117: ("current", 1000, False),
}
NAME = re.compile(f"(?:{'|'.join(name for name, _, _ in _QUANTITIES.values())})_[0-9]+")


def _records(data: bytes) -> Iterator[tuple[int, int, bytes]]:
    start = 0
    while start < len(data):
        if start + 2 >= len(data):
            raise MalformedError(f"the Cayenne LPP record at byte {start} is cut short")
        channel, kind, first = data[start : start + 3]
        size = max(first, _SHORTEST_POLYLINE) if kind == _POLYLINE else _SIZES.get(kind)
        if size is None:
            raise MalformedError(f"unknown Cayenne LPP type {kind} at byte {start + 1}")
        if len(value := data[start + 2 : start + 2 + size]) < size:
            raise MalformedError(f"the Cayenne LPP record at byte {start} is cut short")
        yield channel, kind, value
        start += 2 + size


def named(data: bytes) -> dict[str, float]:
    """By quantity and channel, as in `temperature_2`."""
    found = {}
    for channel, kind, value in _records(data):
        if kind in _QUANTITIES:
            name, steps, signed = _QUANTITIES[kind]
            found[f"{name}_{channel}"] = int.from_bytes(value, signed=signed) / steps
    return found


def unpack(data: bytes) -> Numbers:
    """Channels 1 to 3. Where one has both types, the voltage wins over the analog input."""
    found = named(data)
    phases = [found.get(f"voltage_{n}", found.get(f"analog_in_{n}")) for n in (1, 2, 3)]
    if any(phase is not None and phase < 0 for phase in phases):
        raise MalformedError("a negative analog input. Type 2 wraps above 327.67 V: use type 116")
    return phases


def pack(volts: Numbers) -> bytes:
    return b"".join(
        bytes([channel, _VOLTAGE]) + min(max(round(phase * 100), 0), 0xFFFF).to_bytes(2)
        for channel, phase in enumerate(volts, 1)
        if phase is not None
    )
