"""mbmd, which polls Modbus meters: bare numbers on `.../Voltage/L<1..3>`, or on `.../Voltage`."""

import re
from collections.abc import Sequence

from fdinet.protocol.devices import Selection
from node.mqtt.devices.base import OTHER_TOPIC, Ignore, Numbers, Outcome, StandIn, lone
from node.mqtt.devices.caches import Recent
from node.mqtt.devices.filters import fit
from node.mqtt.devices.grouping import GroupingDecoder
from node.mqtt.devices.payloads import text, volts

# The copies under homie/ end otherwise, so they are left out.
_TOPIC = re.compile(r"(.*)/Voltage(?:/L([123]))?")
_ENDINGS = [f"Voltage/L{line}" for line in (1, 2, 3)]


class Reader(GroupingDecoder):
    def __init__(self, fields: Sequence[str] | None, selection: Selection | None) -> None:
        super().__init__(fields, selection)
        self._has_phases: Recent[None] = Recent()

    def _read(self, topic: str, payload: bytes) -> Outcome:
        if not (match := _TOPIC.fullmatch(topic)):
            return OTHER_TOPIC
        meter, line = match.groups()
        value = volts(text(payload), "the payload")
        if line is None:
            return Ignore("the mean of the phases") if meter in self._has_phases else lone(value)
        self._has_phases[meter] = None
        return self._group(meter, {int(line) - 1: value})


class Emulator(StandIn):
    decimals = 3

    def _topics(self, topic_filter: str) -> list[str]:
        usual = "mbmd/sdm1-1"
        topics = fit(topic_filter, usual, *_ENDINGS)
        if not self.single_phase:
            return topics
        return fit(topic_filter, usual, "Voltage") or fit(topic_filter, usual, _ENDINGS[0])

    def _payloads(self, values: Numbers) -> list[str | None]:
        return [None if v is None else f"{v:.3f}" for v in values[: len(self.topics)]]
