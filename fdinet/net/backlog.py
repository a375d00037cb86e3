"""A service's records, kept until the orchestrator has them on disk."""

from collections import deque

from fdinet.protocol.control import Records

MOST_BYTES = 32 * 2**20
_BYTES_PER_STATUS = 8 * 2**20
# What Python spends on one batch beside its content.
_OVERHEAD = 1024


def weight(records: Records) -> int:
    return records.size + _OVERHEAD


class Backlog:
    """Beyond `MOST_BYTES` the oldest records are dropped, and their steps become a gap."""

    def __init__(self) -> None:
        self._sent: deque[Records] = deque()
        self._unsent: deque[Records] = deque()
        self._bytes = 0

    @property
    def half_full(self) -> bool:
        return self._bytes > MOST_BYTES // 2

    @property
    def all_sent(self) -> bool:
        return not self._unsent

    def add(self, records: Records) -> None:
        while self._bytes and self._bytes + records.size > MOST_BYTES:
            self._drop_oldest()
        self._unsent.append(records)
        self._bytes += weight(records)

    def due(self) -> tuple[int, list[Records]]:
        """The step that the next records follow, and those records."""
        due, size = [], 0
        for records in self._unsent:
            if size > _BYTES_PER_STATUS:
                break
            due.append(records)
            size += weight(records)
        return self._sent[-1].last if self._sent else 0, due

    def mark_sent(self, count: int) -> None:
        self._sent.extend(self._unsent.popleft() for _ in range(count))

    def mark_stored(self, step: int) -> None:
        while self._sent and self._sent[0].last <= step:
            self._drop_oldest()

    def rewind(self) -> None:
        self._unsent.extendleft(reversed(self._sent))
        self._sent.clear()

    def _drop_oldest(self) -> None:
        self._bytes -= weight((self._sent or self._unsent).popleft())
