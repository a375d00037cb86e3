"""Finding frames in the bare byte stream of an Ebyte module in transparent mode."""

import contextlib

from node.lora.events import Event, Heard, Rejected
from node.lora.frame import MARK, SIZE, Frame, Malformed

_STRAY_BYTES_PER_FAULT = 256


class EbyteStream:
    BAUD = 9600
    BYTES_ON_AIR = SIZE
    PREAMBLE = 8

    def __init__(self) -> None:
        self.pending = b""
        self._stray = 0  # bytes since the last frame

    @staticmethod
    def output(frame: Frame) -> bytes:
        """What the module writes when it hears this frame."""
        return frame.pack()

    def feed(self, data: bytes) -> list[Event]:
        data, start = self.pending + data, 0
        events: list[Event] = []
        while start < len(data):
            if data[start] == MARK:
                if len(data) - start < SIZE:
                    break
                with contextlib.suppress(Malformed):
                    events.append(Heard(Frame.unpack(data[start : start + SIZE])))
                    start, self._stray = start + SIZE, 0
                    continue
            # One byte at a time, since the next frame may begin inside a broken one.
            start, self._stray = start + 1, self._stray + 1
            # A lone byte is no fault: the E22 can append the signal strength to each frame.
            if self._stray % _STRAY_BYTES_PER_FAULT == 2:
                events.append(Rejected("bytes that form no frame with a right checksum"))
        self.pending = data[start:]
        return events
