"""The gateway without its ports and clock: events in, readings and counts out."""

import logging
import math
from collections.abc import Mapping

from fdinet.protocol.devices import Selection
from node.lora.airtime import duty_limit
from node.lora.events import Event, Heard, Rejected
from node.lora.frame import Frame
from node.lora.sender_state import Sender
from node.lora.settings import Settings

log = logging.getLogger("fdinet")

Row = dict[str, int | float | str | None]

_MOST_STRANGERS = 16
_SECONDS_BETWEEN_LINES = 10.0
_READINGS_BEFORE_WARNING = 5  # two frames in quick succession say little about a sender's pace


class GatewayCore:
    def __init__(
        self, settings: Settings, sensors: Mapping[int, str], selections: Mapping[int, Selection]
    ) -> None:
        """The sensors' ids and selections are by their radios' addresses."""
        self._sensors, self._selections = sensors, selections
        self._airtime, self._frequency = settings.airtime, settings.frequency
        self._senders = {address: Sender() for address in sensors}
        self._latest: dict[int, Heard] = {}
        self._warned: set[int] = set()
        self._strangers: set[int] = set()
        self._counts = dict.fromkeys(("rejected", "ignored", "unknown"), 0)
        self._logged_at = dict.fromkeys(self._counts, -math.inf)
        self._last_rejection: str | None = None

    def hear(self, event: Event, now: float) -> Frame | None:
        """The frame with its sensor's outputs as values, if it brings a new reading."""
        if isinstance(event, Heard):
            return self._admit(event, now)
        if isinstance(event, Rejected):
            self._last_rejection = event.cause
            self._count("rejected", f"rejected {event.cause}", now)
        else:
            self._count("ignored", f"ignored {event.cause}", now, logging.INFO)
        return None

    def rows(self) -> list[Row]:
        """One for each sender, and a last one for what belongs to none."""
        rest: Row = {
            "sensor": None,
            "kind": "gateway",
            **self._counts,
            "unknown_addresses": ", ".join(map(str, sorted(self._strangers))) or None,
            "last_rejection": self._last_rejection,
        }
        return [*map(self._row, self._senders), rest]

    def _admit(self, heard: Heard, now: float) -> Frame | None:
        address = heard.frame.sender
        if (sender := self._senders.get(address)) is None:
            if len(self._strangers) < _MOST_STRANGERS:
                self._strangers.add(address)
            self._count("unknown", f"no sensor has the lora address {address}", now)
            return None
        frame, selection = heard.frame, self._selections[address]
        sent, wanted = len(frame.values), len(selection.places)
        # Version 1 always has three values, also from a sender with fewer phases.
        if sent < wanted or (sent > wanted and frame.version > 1):
            cause = f"a frame of {sent} values for sensor {self._sensors[address]}"
            return self.hear(Rejected(f"{cause}, whose C has {wanted} rows"), now)
        if not sender.admit(frame, now, heard.airtime or self._airtime(frame.size)):
            return None
        self._latest[address] = heard
        if address not in self._warned and sender.counts["readings"] >= _READINGS_BEFORE_WARNING:
            share, limit = sender.duty.share, self._limit(address)
            if share and limit and share > limit:
                self._warned.add(address)
                text = "sensor %s is on the air %.3g %% of the time, and EU868 allows %g %%"
                log.warning(text, self._sensors[address], 100 * share, 100 * limit)
        return frame._replace(values=tuple(selection.apply(frame.values)))

    def _limit(self, address: int) -> float | None:
        heard = self._latest.get(address)
        return duty_limit((heard and heard.megahertz) or self._frequency)

    def _row(self, address: int) -> Row:
        sender, heard = self._senders[address], self._latest.get(address)
        return {
            "sensor": self._sensors[address],
            "kind": "lora",
            "address": address,
            **sender.counts,
            "airtime_seconds": sender.duty.airtime,
            "duty_cycle": sender.duty.share,
            "duty_limit": self._limit(address),
            "rssi": heard.rssi if heard else None,
        }

    def _count(self, kind: str, text: str, now: float, level: int = logging.WARNING) -> None:
        self._counts[kind] += 1
        if now - self._logged_at[kind] >= _SECONDS_BETWEEN_LINES:
            self._logged_at[kind] = now
            log.log(level, "%s (%d so far)", text, self._counts[kind])
