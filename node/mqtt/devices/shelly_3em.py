"""First-generation Shellys: a bare number for each channel on `.../emeter/<0..2>/voltage`."""

import re
from collections.abc import Sequence

from fdinet.protocol.devices import Selection
from node.mqtt.devices.base import OTHER_TOPIC, Numbers, Outcome, StandIn, lone
from node.mqtt.devices.filters import fit
from node.mqtt.devices.grouping import GroupingDecoder
from node.mqtt.devices.payloads import text, volts
from node.mqtt.devices.shelly_channels import Channels

# The second form is the Shelly 2.5's.
_TOPIC = re.compile(r"(.*)/emeter/([012])/voltage|shellies/[^/]+/voltage")
_ENDINGS = [f"emeter/{phase}/voltage" for phase in range(3)]


class Reader(GroupingDecoder):
    def __init__(self, fields: Sequence[str] | None, selection: Selection | None) -> None:
        super().__init__(fields, selection)
        self._channels = Channels()

    def _read(self, topic: str, payload: bytes) -> Outcome:
        if not (match := _TOPIC.fullmatch(topic)):
            return OTHER_TOPIC
        meter, channel = match.groups()
        value = volts(text(payload), "the payload")
        if channel is None or self._channels.share_an_input(meter, {int(channel): value}):
            self._held.pop(meter, None)
            return lone(value)
        return self._group(meter, {int(channel): value})


class Emulator(StandIn):
    def _topics(self, topic_filter: str) -> list[str]:
        usual = "shellies/shellyem3-000000000001"
        topics = fit(topic_filter, usual, *_ENDINGS)
        if topics or not self.single_phase:
            return topics
        return fit(topic_filter, usual, _ENDINGS[0]) or fit(topic_filter, usual, "voltage")

    def _payloads(self, values: Numbers) -> list[str | None]:
        return [None if v is None else f"{v:.2f}" for v in values[: len(self.topics)]]
