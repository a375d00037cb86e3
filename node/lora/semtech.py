"""The server's side of Semtech's UDP packet forwarder protocol, versions 1 and 2."""

import base64
import json
from typing import Any

from node.lora.airtime import Modulation
from node.lora.events import Event, Heard, Ignored, Rejected
from node.lora.frame import MARKS, Frame, Malformed

PUSH_DATA, PUSH_ACK, PULL_DATA, PULL_ACK, TX_ACK = 0, 1, 2, 4, 5
_HEADER = 12  # version, token (2), type, the forwarder's id (8)
_CODINGS = {"4/5": 5, "4/6": 6, "4/7": 7, "4/8": 8}


def parse(datagram: bytes) -> tuple[bytes | None, list[Event]]:
    """The acknowledgement to send back, if one is due, and what the datagram holds."""
    if len(datagram) < _HEADER:
        return None, [Rejected(f"a datagram of only {len(datagram)} bytes")]
    version, kind, echo = datagram[0], datagram[3], datagram[:3]
    if version not in (1, 2):
        return None, [Rejected(f"a datagram of protocol version {version}, not 1 or 2")]
    if kind == PUSH_DATA:
        return echo + bytes([PUSH_ACK]), _packets(datagram[_HEADER:])
    if kind == PULL_DATA:
        return echo + bytes([PULL_ACK]), []
    if kind == TX_ACK:
        return None, []
    return None, [Rejected(f"a datagram of type {kind}, which no forwarder sends")]


def _packets(text: bytes) -> list[Event]:
    try:
        # A forwarder written in C may send its string's terminator too.
        content = json.loads(text.rstrip(b"\0"))
    except (ValueError, RecursionError):
        return [Rejected("a PUSH_DATA that is not JSON")]
    packets = content.get("rxpk", []) if isinstance(content, dict) else None
    if not isinstance(packets, list):
        return [Rejected("a PUSH_DATA that is not an object with a list 'rxpk'")]
    return [_packet(packet) for packet in packets]


def _packet(packet: Any) -> Event:
    if not isinstance(packet, dict) or not isinstance(text := packet.get("data"), str):
        return Rejected("an rxpk without 'data'")
    if packet.get("stat") == -1:
        return Rejected("a packet that failed the radio's CRC")
    try:
        # The protocol's own examples lack padding and mix both alphabets.
        text = text.rstrip("=")
        data = base64.b64decode(text + "=" * (-len(text) % 4), b"-_", validate=True)
    except ValueError:
        return Rejected("an rxpk whose 'data' is not base64")
    if not data or data[0] not in MARKS:
        return Ignored("a packet that does not start with E0 or E4, such as a LoRaWAN uplink")
    try:
        frame = Frame.unpack(data)
    except Malformed as fault:
        return Rejected(str(fault))
    airtime = _airtime(packet, frame.size)
    return Heard(frame, airtime, _number(packet.get("freq")), _number(packet.get("rssi")))


def _airtime(packet: dict[str, Any], size: int) -> float | None:
    rate, coding = packet.get("datr"), packet.get("codr")
    if not isinstance(rate, str) or (modulation := Modulation.parse(rate)) is None:
        return None
    if isinstance(coding, str) and coding in _CODINGS:
        modulation = modulation._replace(coding=_CODINGS[coding])
    return modulation.airtime(size)


def _number(value: Any) -> float | None:
    return float(value) if type(value) in (int, float) and abs(value) < 1e6 else None
