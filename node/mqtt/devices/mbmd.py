"""mbmd, which polls Modbus meters: a bare number for each phase on `.../Voltage/L<1..3>`."""

from node.mqtt.devices.base import StandIn, Volts
from node.mqtt.devices.per_phase import PerPhaseReader
from node.mqtt.devices.topics import fit

# The copies under homie/ end otherwise, so they are left out.
_ENDINGS = [f"Voltage/L{line}" for line in (1, 2, 3)]


class Reader(PerPhaseReader):
    endings = _ENDINGS


class Emulator(StandIn):
    decimals = 3

    def _topics(self, topic_filter: str) -> list[str]:
        return fit(topic_filter, "mbmd/sdm1-1", *_ENDINGS)

    def _payloads(self, volts: Volts) -> list[str | None]:
        return [None if phase is None else f"{phase:.3f}" for phase in volts]
