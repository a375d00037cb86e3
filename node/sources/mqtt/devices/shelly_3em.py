"""Shelly 3EM, first generation: a bare number for each phase on `.../emeter/<0..2>/voltage`."""

from collections.abc import Sequence

from node.sources.mqtt.devices.base import OTHER_TOPIC, Decoder, Outcome, StandIn, Volts
from node.sources.mqtt.devices.memory import Trios
from node.sources.mqtt.devices.payloads import bare
from node.sources.mqtt.devices.topics import fit

_ENDINGS = [f"emeter/{phase}/voltage" for phase in range(3)]


class Reader(Decoder):
    def __init__(self, fields: Sequence[str] | None) -> None:
        super().__init__(fields)
        self._trios = Trios()

    def _read(self, topic: str, payload: bytes) -> Outcome:
        for phase, ending in enumerate(_ENDINGS):
            if topic.endswith(f"/{ending}"):
                return self._trios.add(topic.removesuffix(ending), phase, bare(payload))
        return OTHER_TOPIC


class Player(StandIn):
    def _topics(self, topic_filter: str) -> list[str]:
        return fit(topic_filter, "shellies/shellyem3-000000000001", *_ENDINGS)

    def _payloads(self, volts: Volts) -> list[str | None]:
        return [None if phase is None else f"{phase:.2f}" for phase in volts]
