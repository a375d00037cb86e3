"""Time, for counting silence and for the realtime clock."""

import asyncio
import math
import time
from collections.abc import Callable

# A host's clock may run this much faster than the orchestrator's; crystals differ by far less.
_DRIFT = 1e-3


class Stopwatch:
    """Measures laps, but not the time during which this process was itself frozen or starved."""

    def __init__(self) -> None:
        self._last = time.monotonic()

    def lap(self, longest: float) -> float:
        before, self._last = self._last, time.monotonic()
        return min(self._last - before, longest)


async def repeat(work: Callable[[], float | None], seconds: float, until: asyncio.Event) -> None:
    """Call `work` now, and again after `seconds` or as many as it returns. Its error ends this.

    It runs on a timer, since a task would wait for several turns of a loop that is busy reading.
    """
    loop = asyncio.get_running_loop()
    errors: list[Exception] = []
    timer: asyncio.Handle

    def turn() -> None:
        nonlocal timer
        try:
            if not until.is_set():
                timer = loop.call_later(work() or seconds, turn)
        except Exception as error:
            errors.append(error)
            until.set()

    timer = loop.call_soon(turn)
    try:
        await until.wait()
    finally:
        timer.cancel()
    if errors:
        raise errors[0]


class StepTimer:
    """Calls `on_step(k)` once step k is `phase` of the way through its period."""

    def __init__(self, period: float, phase: float, on_step: Callable[[int], None]) -> None:
        self._period = period
        self._phase = phase
        self._on_step = on_step
        self._loop = asyncio.get_running_loop()
        self._start = math.inf
        self._synced = self._loop.time()
        self._timer: asyncio.TimerHandle | None = None
        self._early: asyncio.TimerHandle | None = None

    def sync(self, elapsed: float) -> None:
        """Follow the orchestrator. Its word always arrives late, so the earliest start is best."""
        now = self._loop.time()
        self._start = min(self._start + _DRIFT * (now - self._synced), now - elapsed)
        self._synced = now

    def step_now(self) -> int:
        return max(int((self._loop.time() - self._start) / self._period), 0) + 1

    def schedule(self, step: int) -> None:
        due = self._start + (step - 1 + self._phase) * self._period
        self._timer = self._loop.call_at(due, self._on_step, step)

    def before(self, step: int, phase: float, work: Callable[[], None]) -> None:
        """Also call `work` at an earlier phase of this step. Call this right before `schedule`."""
        self._early = self._loop.call_at(self._start + (step - 1 + phase) * self._period, work)

    def stop(self) -> None:
        for timer in filter(None, (self._early, self._timer)):
            timer.cancel()
