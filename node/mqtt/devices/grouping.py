"""Joining values that come one to a message into readings."""

from collections.abc import Hashable, Mapping, Sequence

from fdinet.protocol.devices import Selection
from node.mqtt.devices.base import OTHER_TOPIC, Decoder, Ignore, Values, reading
from node.mqtt.devices.caches import Recent


class GroupingDecoder(Decoder):
    """A round ends when each value has come. Each counts towards one reading at most.

    A value that comes twice in a round shows that the others keep another pace, so it does not
    wait for them.
    """

    def __init__(self, fields: Sequence[str] | None, selection: Selection | None) -> None:
        super().__init__(fields, selection)
        self._held: Recent[dict[int, float | None]] = Recent()
        self._heard: Recent[set[int]] = Recent()

    @property
    def waiting(self) -> bool:
        return bool(self._held)

    def release(self) -> list[Values]:
        outcomes = [self._selected(self._reading(held)) for held in self._held.values()]
        self._held.clear()
        self._heard.clear()
        return [outcome for outcome in outcomes if isinstance(outcome, Values)]

    def _group(self, meter: Hashable, news: Mapping[int, float | None]) -> Values | Ignore:
        wanted = set(self.selection.places)
        if not (places := news.keys() & wanted):
            return OTHER_TOPIC
        held, heard = self._held.pop(meter, {}) | dict(news), self._heard.pop(meter, set())
        if missing := wanted - heard - places:
            self._heard[meter] = heard | places
        if not missing or heard & places:
            return self._reading(held)
        self._held[meter] = held
        return Ignore(f"waiting for {len(missing)} more of the {len(wanted)} values")

    def _reading(self, held: Mapping[int, float | None]) -> Values | Ignore:
        return reading([held.get(place) for place in range(self.width)])
