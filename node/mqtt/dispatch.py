"""From a broker's messages to readings: whose each message is, and a count of what became of it."""

import logging
import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

from paho.mqtt.matcher import MQTTMatcher

from fdinet.protocol.control import Meter
from fdinet.protocol.subscriptions import unshared
from node.mqtt.devices import Ignore, Reject, make_decoder
from node.mqtt.lateness import Lateness

log = logging.getLogger("fdinet")

Row = dict[str, int | float | str | None]
_SECONDS_BETWEEN_COMPLAINTS = 30.0
_LONGEST_CAUSE = 200
#: A value waits this long for the rest of its reading.
SECONDS_HELD = 0.4


@dataclass
class _Counts:
    sensor: str
    kind: str
    readings: int = 0
    ignored: int = 0
    rejected: int = 0
    last_rejection: str | None = None


class _Reader:
    def __init__(self, meter: Meter) -> None:
        self.channel = meter.channel
        self._padding = (None,) * (meter.width - len(meter.selection.places))
        self.counts = _Counts(meter.sensor, meter.device)
        self._decoder = make_decoder(meter.device, meter.fields, meter.selection)
        self._lateness = Lateness()
        self._waiting_since = math.inf
        self._complained_at = -math.inf

    def read(
        self, topic: str, payload: bytes, retain: bool, now: float
    ) -> Sequence[float | None] | None:
        try:
            if not retain and (late := self._lateness.seconds(topic, payload, now)):
                self._skip(late, now)
                return None
            outcome = self._decoder.decode(topic, payload, retain)
        except Exception as error:  # no message may stop the other meters
            outcome = Reject(f"the decoder failed with {type(error).__name__}")
        self._waiting_since = min(self._waiting_since, now) if self._decoder.waiting else math.inf
        if isinstance(outcome, Ignore):
            self.counts.ignored += 1
        elif isinstance(outcome, Reject):
            self._reject(topic, outcome.why, now)
        else:
            self.counts.readings += 1
            return outcome.values + self._padding
        return None

    def overdue(self, now: float) -> list[Sequence[float | None]]:
        if now - self._waiting_since < SECONDS_HELD:
            return []
        self._waiting_since = math.inf
        readings = self._decoder.release()
        self.counts.readings += len(readings)
        return [reading.values + self._padding for reading in readings]

    def _skip(self, late: float, now: float) -> None:
        self.counts.ignored += 1
        if now - self._complained_at >= _SECONDS_BETWEEN_COMPLAINTS:
            self._complained_at = now
            text = "sensor %s: ignored a message that is %.0f s old by its own time stamp"
            log.warning(text, self.counts.sensor, late)

    def _reject(self, topic: str, why: str, now: float) -> None:
        counts = self.counts
        counts.rejected += 1
        # The words may come from the sender, and go to logs and terminals.
        cause = f"{why[:_LONGEST_CAUSE]}, on {topic[:_LONGEST_CAUSE]}"
        counts.last_rejection = cause = "".join(c if c.isprintable() else "?" for c in cause)
        if now - self._complained_at >= _SECONDS_BETWEEN_COMPLAINTS:
            self._complained_at = now
            log.warning(
                "sensor %s: rejected a message: %s (%d so far)",
                *(counts.sensor, cause, counts.rejected),
            )


class Meters:
    def __init__(self, meters: Iterable[Meter]) -> None:
        self._readers: list[_Reader] = []
        self._matcher = MQTTMatcher()  # type: ignore[no-untyped-call]
        self.filters: dict[str, list[_Reader]] = {}
        subscriptions: dict[str, str] = {}
        for meter in meters:
            self._readers.append(reader := _Reader(meter))
            # One subscription for a filter, shared or not, or its messages would come twice.
            topic = subscriptions.setdefault(unshared(meter.topic), meter.topic)
            self._matcher[unshared(topic)] = self.filters.setdefault(topic, [])
            self.filters[topic].append(reader)

    def read(
        self, topic: str, payload: bytes, retain: bool, now: float
    ) -> Iterator[tuple[int, Sequence[float | None]]]:
        """The channel and the values of each meter for which this message is a reading."""
        for readers in self._matcher.iter_match(topic):  # type: ignore[no-untyped-call]
            for reader in readers:
                if (values := reader.read(topic, payload, retain, now)) is not None:
                    yield reader.channel, values

    def overdue(self, now: float) -> Iterator[tuple[int, Sequence[float | None]]]:
        """Likewise, for values that have waited too long for the rest of their reading."""
        for reader in self._readers:
            for values in reader.overdue(now):
                yield reader.channel, values

    def rows(self) -> list[Row]:
        return [dict(vars(reader.counts)) for reader in self._readers]
