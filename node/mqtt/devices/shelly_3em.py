"""Shelly 3EM, first generation: a bare number for each phase on `.../emeter/<0..2>/voltage`."""

from node.mqtt.devices.base import StandIn, Volts
from node.mqtt.devices.per_phase import PerPhaseReader
from node.mqtt.devices.topics import fit

_ENDINGS = [f"emeter/{phase}/voltage" for phase in range(3)]


class Reader(PerPhaseReader):
    endings = _ENDINGS


class Emulator(StandIn):
    def _topics(self, topic_filter: str) -> list[str]:
        return fit(topic_filter, "shellies/shellyem3-000000000001", *_ENDINGS)

    def _payloads(self, volts: Volts) -> list[str | None]:
        return [None if phase is None else f"{phase:.2f}" for phase in volts]
