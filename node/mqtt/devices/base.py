"""The outcomes of a message, and what every decoder and stand-in has in common."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass

Volts = Sequence[float | None]
Message = tuple[str, bytes]

LONGEST_TOPIC = 1024


@dataclass(frozen=True)
class Values:
    """A new reading of phases A, B and C. None is unknown, which is not 0 V."""

    values: tuple[float | None, ...]


@dataclass(frozen=True)
class Ignore:
    """A legitimate message with no new reading."""

    why: str


@dataclass(frozen=True)
class Reject:
    """A message that should hold a reading, but is malformed."""

    why: str


Outcome = Values | Ignore | Reject

OTHER_TOPIC = Ignore("not a topic that carries voltages")


class MalformedError(Exception):
    """Becomes a Reject."""


def reading(volts: Volts) -> Values | Ignore:
    if all(phase is None for phase in volts):
        return Ignore("no phase has a known voltage")
    return Values(tuple(volts))


class Decoder(ABC):
    """Takes messages in their order of arrival. No message makes it raise."""

    def __init__(self, fields: Sequence[str] | None) -> None:
        self.fields = tuple(fields or ())

    def decode(self, topic: str, payload: bytes, retain: bool = False) -> Outcome:
        if retain:
            return Ignore("a retained copy, of unknown age")
        if len(topic) > LONGEST_TOPIC:
            return Reject(f"the topic is longer than {LONGEST_TOPIC} characters")
        try:
            return self._read(topic, payload)
        except MalformedError as error:
            return Reject(str(error))

    @abstractmethod
    def _read(self, topic: str, payload: bytes) -> Outcome: ...


class StandIn(ABC):
    """Says what a device would publish."""

    #: The device's resolution.
    decimals = 2

    def __init__(self, topic_filter: str, fields: Sequence[str] | None) -> None:
        self.fields = tuple(fields or ())
        self.topics = self._topics(topic_filter)
        self.count = 0
        if not self.topics:
            raise ValueError(f"the filter {topic_filter!r} misses this device's voltage topics")

    def messages(self, volts: Volts) -> list[Message]:
        """The messages for one reading."""
        shown = [
            round(float(v), self.decimals) if v is not None and math.isfinite(v) else None
            for v in volts
        ]
        payloads = zip(self.topics, self._payloads(shown), strict=True)
        self.count += 1
        return [(topic, text.encode()) for topic, text in payloads if text is not None]

    @abstractmethod
    def _topics(self, topic_filter: str) -> list[str]:
        """Empty if the filter leaves no room for them."""

    @abstractmethod
    def _payloads(self, volts: Volts) -> Sequence[str | None]:
        """One for each topic. None is not sent."""
