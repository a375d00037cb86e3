"""The latest messages on each of a broker's topics, in bounded memory."""

from collections import deque
from typing import NamedTuple

from node.mqtt.devices.base import LONGEST_TOPIC
from node.mqtt.devices.payloads import LARGEST_PAYLOAD

MOST_TOPICS = 50_000

# A Tasmota script may send each of some 30 values in a message of its own.
_MOST_EACH = 100
_MOST_BYTES = 32 * 2**20
_BYTES_TO_KEEP_ONE = 200


class Heard(NamedTuple):
    #: Its place in the order of arrival.
    number: int
    topic: str
    payload: bytes
    #: None for a retained copy, whose age is unknown.
    time: float | None

    @property
    def size(self) -> int:
        return len(self.topic) + len(self.payload) + _BYTES_TO_KEEP_ONE


class Survey:
    """Nothing is judged until the end, since a value's description may come after it."""

    def __init__(self) -> None:
        self.topics: dict[str, deque[Heard]] = {}
        self.messages = 0
        #: Whether some topic found no room.
        self.full = False
        self._bytes = 0

    def hear(self, topic: str, payload: bytes, retain: bool, now: float) -> None:
        self.messages += 1
        if len(topic) > LONGEST_TOPIC // 2 or len(payload) > LARGEST_PAYLOAD:
            return
        heard = Heard(self.messages, topic, payload, None if retain else now)
        kept = self.topics.get(topic, deque())
        # Half of the room is saved for topics that are yet to come.
        crowded = len(kept) > 1 and self._bytes > _MOST_BYTES / 2
        if crowded or len(kept) == _MOST_EACH:
            self._bytes -= kept.popleft().size
        if self._bytes + heard.size > _MOST_BYTES or (not kept and len(self.topics) == MOST_TOPICS):
            self.full = True
            return
        kept.append(heard)
        self.topics[topic] = kept
        self._bytes += heard.size
