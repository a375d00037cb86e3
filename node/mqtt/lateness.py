"""Spotting messages that waited in a queue, by their own time stamps."""

from dataclasses import dataclass
from datetime import UTC, datetime

from node.mqtt.devices.base import MalformedError
from node.mqtt.devices.caches import Recent
from node.mqtt.devices.paths import find
from node.mqtt.devices.payloads import document

_PATHS = ["Time", "time", "timestamp", "ts", "params.ts", "last_seen", "received_at"]
_PATHS += ["Timestamp", "datetime", "dateTime"]
# In seconds. Many stamps are whole seconds, so a delay is known no better than _RESOLUTION.
_SLACK, _RESOLUTION = 3.0, 1.5
# Seconds a second: far more than a crystal drifts.
_DRIFT = 1e-3
# Unix seconds from 2001 to 2286. A smaller number counts something in an unknown unit.
_EARLIEST, _LATEST = 1e9, 1e10


def stamp_of(payload: bytes) -> float | None:
    """In seconds on the device's clock, whose zone and setting are unknown."""
    if not payload.lstrip().startswith(b"{"):
        return None
    try:
        data = document(payload)
        value = next((found for path in _PATHS if (found := find(data, path)) is not None), None)
        if isinstance(value, str) and value.replace(".", "", 1).isdecimal():
            value = float(value)
        if isinstance(value, str):
            moment = datetime.fromisoformat(value)
            return moment.replace(tzinfo=moment.tzinfo or UTC).timestamp()
    except (MalformedError, ValueError, OverflowError):
        return None
    if isinstance(value, float):
        return next((s for s in (value, value / 1000) if _EARLIEST <= s < _LATEST), None)
    return None


@dataclass
class _Clock:
    #: The least of arrival minus stamp, which is the two clocks' difference.
    offset: float
    #: The stamp and the arrival of the latest message that was on time.
    stamp: float
    heard_at: float
    #: Arrival minus stamp, and the arrival, of the late message that later ones are compared with.
    behind: tuple[float, float] | None = None


class Lateness:
    """A queue catches up as it empties. A clock that was set back stays behind, and is adopted."""

    def __init__(self) -> None:
        self._clocks: Recent[_Clock] = Recent()

    def seconds(self, topic: str, payload: bytes, now: float) -> float:
        """How long the message waited. 0 if it is on time, or if nothing tells."""
        if (stamp := stamp_of(payload)) is None:
            return 0.0
        offset, clock = now - stamp, self._clocks.get(topic)
        # A stamp that stands still is no clock. Nor must a repeat excuse the queue behind it.
        if clock is not None and stamp == clock.stamp:
            return 0.0
        if clock is not None:
            usual = clock.offset + _DRIFT * (now - clock.heard_at)
            if offset <= usual + _SLACK:
                offset = min(offset, usual)
            elif clock.behind is None or offset < clock.behind[0] - _RESOLUTION:
                clock.behind = (offset, now)
                return offset - usual
            elif now - clock.behind[1] < _SLACK:
                return offset - usual
        self._clocks[topic] = _Clock(offset, stamp, now)
        return 0.0
