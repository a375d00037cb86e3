"""The lines that a Reyax RYLR module writes to its serial port."""

import re
from binascii import unhexlify
from collections.abc import Iterator

from node.lora.events import Event, Heard, Rejected
from node.lora.frame import LONGEST, Frame, Malformed

_RECEIVED = b"+RCV="
_FIELDS = re.compile(rb"\d{1,5},(\d{1,3}),(.*),(-?\d{1,3}),-?\d{1,3}", re.DOTALL)
_ANSWER = re.compile(rb"\+(?!ERR|RCV)[A-Z]+(=[ -~]*)?")
_LONGEST_LINE = 512  # the module passes on at most 240 bytes of data
_OUR_LONGEST_LINE = 2 * LONGEST + 38


class ReyaxLines:
    BAUD = 115_200
    PREAMBLE = 12

    def __init__(self) -> None:
        self.pending = b""

    @staticmethod
    def bytes_on_air(size: int) -> int:
        return 2 * size + 8  # as hexadecimal text, inside the module's own packet

    @staticmethod
    def output(frame: Frame) -> bytes:
        """What the module writes when it hears this frame."""
        text = frame.pack().hex().upper()
        return f"+RCV={frame.sender},{len(text)},{text},-84,11\r\n".encode()

    def feed(self, data: bytes) -> list[Event]:
        data, start = self.pending + data, 0
        events: list[Event] = []
        while True:
            if (end := data.find(b"\n", start, start + _LONGEST_LINE)) >= 0:
                events += _line(data[start:end].rstrip(b"\r"))
                start = end + 1
            elif len(data) - start >= _LONGEST_LINE:
                events.append(Rejected("a line without an end. Is the baud rate right?"))
                start += _LONGEST_LINE - _OUR_LONGEST_LINE  # a frame may have begun in the rest
            else:
                self.pending = data[start:]
                return events


def _line(line: bytes) -> Iterator[Event]:
    # Where a line's end was lost, the next reception follows on the same line.
    before, *receptions = line.split(_RECEIVED)
    if before and (receptions or not _ANSWER.fullmatch(before)):
        yield Rejected(f"the module's line {before[:40]!r}")
    yield from map(_reception, receptions)


def _reception(text: bytes) -> Event:
    if (fields := _FIELDS.fullmatch(text.rstrip(b"\r"))) is None:
        return Rejected(f"a +RCV line that is cut or garbled: {text[:60]!r}")
    length, data, rssi = fields.groups()
    if int(length) != len(data):
        return Rejected(f"a +RCV line that announces {int(length)} bytes and has {len(data)}")
    try:
        return Heard(Frame.unpack(unhexlify(data)), rssi=float(rssi))
    except Malformed as fault:
        return Rejected(str(fault))
    except ValueError:
        return Rejected(f"data that is not a frame in hexadecimal: {data[:40]!r}")
