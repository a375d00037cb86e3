"""Cayenne LPP: records of channel, type and big-endian value, with no length field."""

from node.mqtt.devices.base import MalformedError, Volts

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


def unpack(data: bytes) -> Volts:
    """Channels 1 to 3. Where one has both types, the voltage wins over the analog input."""
    found: dict[tuple[int, int], float] = {}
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
        if kind in (_VOLTAGE, _ANALOG):
            found[channel, kind] = int.from_bytes(value, signed=kind == _ANALOG) / 100
        start += 2 + size
    phases = [found.get((n, _VOLTAGE), found.get((n, _ANALOG))) for n in (1, 2, 3)]
    if any(phase is not None and phase < 0 for phase in phases):
        raise MalformedError("a negative analog input. Type 2 wraps above 327.67 V: use type 116")
    return phases


def pack(volts: Volts) -> bytes:
    return b"".join(
        bytes([channel, _VOLTAGE]) + min(max(round(phase * 100), 0), 0xFFFF).to_bytes(2)
        for channel, phase in enumerate(volts, 1)
        if phase is not None
    )
