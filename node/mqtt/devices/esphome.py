"""ESPHome: a bare number for each phase, on three topics that the user names."""

from collections.abc import Sequence

from node.mqtt.devices.base import OTHER_TOPIC, Decoder, Outcome, StandIn, Volts
from node.mqtt.devices.caches import PhaseGroups
from node.mqtt.devices.payloads import bare


class Reader(Decoder):
    def __init__(self, fields: Sequence[str] | None) -> None:
        super().__init__(fields)
        self._groups = PhaseGroups()

    def _read(self, topic: str, payload: bytes) -> Outcome:
        if topic not in self.fields:
            return OTHER_TOPIC
        return self._groups.add(None, self.fields.index(topic), bare(payload))


class Emulator(StandIn):
    def _topics(self, topic_filter: str) -> list[str]:
        return list(self.fields)

    def _payloads(self, volts: Volts) -> list[str]:
        return ["nan" if phase is None else f"{phase:.2f}" for phase in volts]
