"""Finding frames in the bare byte stream of an Ebyte module in transparent mode."""

from node.lora.events import Event, Heard, Rejected
from node.lora.frame import LONGEST, MARKS, Frame, Malformed, announced_size

_STRAY_BYTES_PER_FAULT = 256


class EbyteStream:
    BAUD = 9600
    PREAMBLE = 8

    def __init__(self) -> None:
        self.pending = b""
        self._stray = 0  # bytes since the last frame

    @staticmethod
    def bytes_on_air(size: int) -> int:
        return size

    @staticmethod
    def output(frame: Frame) -> bytes:
        """What the module writes when it hears this frame."""
        return frame.pack()

    def feed(self, data: bytes) -> list[Event]:
        data, start = self.pending + data, 0
        events: list[Event] = []
        while start < len(data):
            if frame := _frame_at(data, start):
                events.append(Heard(frame))
                start, self._stray = start + frame.size, 0
                continue
            # A stray byte may announce a long frame, which must not hold up a whole one behind it.
            if _unfinished(data, start) and not any(
                _frame_at(data, later) for later in range(start + 1, len(data))
            ):
                break
            # One byte at a time, since the next frame may begin inside a broken one.
            start, self._stray = start + 1, self._stray + 1
            # A lone byte is no fault: the E22 can append the signal strength to each frame.
            if self._stray % _STRAY_BYTES_PER_FAULT == 2:
                events.append(Rejected("bytes that form no frame with a right checksum"))
        self.pending = data[start:]
        return events


def _frame_at(data: bytes, start: int) -> Frame | None:
    if data[start] not in MARKS:
        return None
    rest = data[start : start + LONGEST]
    try:
        return Frame.unpack(rest[: announced_size(rest)])
    except Malformed:
        return None


def _unfinished(data: bytes, start: int) -> bool:
    rest = data[start : start + LONGEST]
    try:
        return rest[0] in MARKS and len(rest) < announced_size(rest)
    except Malformed:
        return False
