"""One radio's history: which of its frames are news, and how much air it takes."""

import math
from collections import deque

from node.lora.airtime import DutyCycle
from node.lora.frame import COUNTERS, Frame

_REMEMBERED = 16
_LONGEST_GAP = 1000  # a longer jump is a restart, which may land anywhere on the counter's circle
_SECONDS_OF_OVERTAKING = 2.0


class Sender:
    def __init__(self) -> None:
        self.counts = dict.fromkeys(("readings", "duplicates", "late", "missed", "restarts"), 0)
        self.duty = DutyCycle()
        self._recent: deque[Frame] = deque(maxlen=_REMEMBERED)
        self._skipped: deque[int] = deque(maxlen=_REMEMBERED)
        self._counter: int | None = None
        self._heard_at = -math.inf

    def admit(self, frame: Frame, now: float, airtime: float) -> bool:
        """Whether the frame is the sender's newest, and here for the first time."""
        if frame in self._recent:
            self.counts["duplicates"] += 1
            return False
        self._recent.append(frame)
        if frame.counter in self._skipped and now - self._heard_at < _SECONDS_OF_OVERTAKING:
            self._skipped.remove(frame.counter)
            self.counts["late"] += 1
            self.counts["missed"] -= 1
            return False
        missed = 0 if self._counter is None else (frame.counter - self._counter - 1) % COUNTERS
        if missed > _LONGEST_GAP:
            missed = 0
            self.counts["restarts"] += 1
            self._skipped.clear()
        self._skipped.extend((frame.counter - back) % COUNTERS for back in range(missed, 0, -1))
        self._counter, self._heard_at = frame.counter, now
        self.counts["missed"] += missed
        self.counts["readings"] += any(value is not None for value in frame.values)
        # The frames that we missed were on the air too.
        self.duty.add(now, airtime * (1 + missed))
        return True
