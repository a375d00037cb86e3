"""Stopping plain, blocking work on a signal, but never in the middle of a write."""

import contextlib
import signal
from collections.abc import Iterator
from typing import Self

from fdinet.net.signals import STOP_SIGNALS


class Interruption:
    """Within its `with` block, any signal to stop raises KeyboardInterrupt."""

    def __enter__(self) -> Self:
        self._holding = self._pending = False
        self._before = {number: signal.signal(number, self._handle) for number in STOP_SIGNALS}
        return self

    def __exit__(self, *_: object) -> None:
        for number, handler in self._before.items():
            signal.signal(number, handler)

    @contextlib.contextmanager
    def held(self) -> Iterator[None]:
        """A signal waits for the end of this block."""
        self._holding = True
        try:
            yield
        finally:
            self._holding = False
        if self._pending:
            raise KeyboardInterrupt

    def _handle(self, *_: object) -> None:
        self._pending = True
        if not self._holding:
            raise KeyboardInterrupt
