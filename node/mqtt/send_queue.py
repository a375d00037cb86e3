"""Messages on their way to a broker that may be slow or away."""

import asyncio
from collections import deque

from node.mqtt.session import Session

# By QoS. Readings wait while a batch is written, but one that needs answers takes a round trip.
_BATCHES = {0: 10, 1: 100}
_MOST_WAITING = 10_000


class SendQueue:
    """When it is full, the oldest message gives way."""

    def __init__(self, qos: int = 0) -> None:
        self.dropped = 0
        self._qos = qos
        self._waiting: deque[tuple[str, bytes]] = deque(maxlen=_MOST_WAITING)
        self._filled = asyncio.Event()

    def put(self, topic: str, payload: bytes) -> None:
        self.dropped += len(self._waiting) == _MOST_WAITING
        self._waiting.append((topic, payload))
        self._filled.set()

    def discard(self) -> None:
        self.dropped += len(self._waiting)
        self._waiting.clear()

    async def pump(self, client: Session) -> None:
        while True:
            self._filled.clear()
            await self.flush(client)
            await self._filled.wait()

    async def flush(self, client: Session) -> None:
        """A message leaves the queue only once it is sent, so a lost connection may repeat it."""
        while waiting := self._waiting:
            batch = [waiting[place] for place in range(min(len(waiting), _BATCHES[self._qos]))]
            await asyncio.gather(*(client.publish(*message, self._qos) for message in batch))
            for message in batch:
                if waiting and waiting[0] is message:
                    waiting.popleft()
