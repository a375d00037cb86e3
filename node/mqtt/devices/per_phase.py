"""Meters that publish a bare number for each phase, on topics with fixed endings."""

from collections.abc import Sequence
from typing import ClassVar

from node.mqtt.devices.base import OTHER_TOPIC, Decoder, Outcome
from node.mqtt.devices.caches import PhaseGroups
from node.mqtt.devices.payloads import bare


class PerPhaseReader(Decoder):
    endings: ClassVar[Sequence[str]]

    def __init__(self, fields: Sequence[str] | None) -> None:
        super().__init__(fields)
        self._groups = PhaseGroups()

    def _read(self, topic: str, payload: bytes) -> Outcome:
        for phase, ending in enumerate(self.endings):
            if topic.endswith(f"/{ending}"):
                return self._groups.add(topic.removesuffix(ending), phase, bare(payload))
        return OTHER_TOPIC
