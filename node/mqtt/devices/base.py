"""The outcomes of a message, and what every decoder and stand-in has in common."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass

from fdinet.protocol.devices import PHASES, Selection

Numbers = Sequence[float | None]
Message = tuple[str, bytes]

LONGEST_TOPIC = 1024
#: A lone voltage outside these is a battery's, in volts or in millivolts.
LOWEST_MAINS, HIGHEST_MAINS = 50, 1000


@dataclass(frozen=True)
class Values:
    """A new reading. None is unknown, which is not 0."""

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

OTHER_TOPIC = Ignore("not a topic that carries this sensor's values")
RELAY_OFF = Ignore("0 V from a plug whose relay is off")
BATTERY = Ignore("a battery's voltage. To read it, name it in 'fields'")


class MalformedError(Exception):
    """Becomes a Reject."""


def reading(values: Numbers) -> Values | Ignore:
    if all(value is None for value in values):
        return Ignore("no value is known")
    return Values(tuple(values))


def lone(volts: float | None) -> Values | Ignore:
    """A single-phase device's reading, which takes the place of phase A."""
    return reading([volts, None, None])


class Device:
    """A device's own values are its `fields`, or else three phases. A sensor selects from them."""

    def __init__(self, fields: Sequence[str] | None, selection: Selection | None) -> None:
        self.fields = tuple(fields or ())
        self.width = len(self.fields) or PHASES
        self.selection = selection or Selection.first(self.width)


class Decoder(Device, ABC):
    """Takes messages in their order of arrival. No message makes it raise."""

    def decode(self, topic: str, payload: bytes, retain: bool = False) -> Outcome:
        if retain:
            return Ignore("a retained copy, of unknown age")
        if len(topic) > LONGEST_TOPIC:
            return Reject(f"the topic is longer than {LONGEST_TOPIC} characters")
        try:
            return self._selected(self._read(topic, payload))
        except MalformedError as error:
            return Reject(str(error))

    @property
    def waiting(self) -> bool:
        """Whether it holds values until the rest of their reading comes."""
        return False

    def release(self) -> list[Values]:
        """The values that were waiting, as readings."""
        return []

    def _selected(self, outcome: Outcome) -> Outcome:
        if not isinstance(outcome, Values):
            return outcome
        return reading(self.selection.apply(outcome.values))

    def _is_battery(self, volts: Numbers) -> bool:
        """Never for a value that the user has named, nor for three phases in an outage."""
        known = [value for value in self.selection.apply(volts) if value is not None]
        return (
            not self.fields
            and None in volts
            and any(known)
            and not any(LOWEST_MAINS <= value <= HIGHEST_MAINS for value in known)
        )

    @abstractmethod
    def _read(self, topic: str, payload: bytes) -> Outcome: ...


class StandIn(Device, ABC):
    """Says what a device would publish."""

    #: The resolution of the device's voltages.
    decimals = 2

    def __init__(
        self, topic_filter: str, fields: Sequence[str] | None, selection: Selection | None
    ) -> None:
        super().__init__(fields, selection)
        self.topics = self._topics(topic_filter)
        self.count = 0
        if not self.topics:
            raise ValueError(f"the filter {topic_filter!r} misses this device's topics")

    @property
    def single_phase(self) -> bool:
        return not self.fields and self.selection.places == [0]

    def messages(self, values: Numbers) -> list[Message]:
        """The messages for one reading."""
        shown = [self._rounded(value) for value in self.selection.undo(values, self.width)]
        payloads = zip(self.topics, self._payloads(shown), strict=True)
        self.count += 1
        return [(topic, text.encode()) for topic, text in payloads if text is not None]

    def _rounded(self, value: float | None) -> float | None:
        if value is None or not math.isfinite(value):
            return None
        # A field may hold any quantity, so no number of decimals suits them all.
        return float(f"{value:.7g}") if self.fields else round(float(value), self.decimals)

    @abstractmethod
    def _topics(self, topic_filter: str) -> list[str]:
        """Empty if the filter leaves no room for them."""

    @abstractmethod
    def _payloads(self, values: Numbers) -> Sequence[str | None]:
        """One for each topic. None is not sent."""
