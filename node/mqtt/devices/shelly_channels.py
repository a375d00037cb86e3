"""Telling a Shelly EM, whose two channels share one voltage input, from a 3EM."""

import re

from node.mqtt.devices.caches import Recent

_TWO_CHANNEL_NAME = re.compile(r"(?:^|/)shelly(?:em|emg[0-9]|proem[0-9]*)-[^/]*$", re.IGNORECASE)
# In volts. The channels are sampled a moment apart.
_SAME_INPUT = 0.3


class Channels:
    def __init__(self) -> None:
        self._latest: Recent[dict[int, float | None]] = Recent()
        self._shared: Recent[None] = Recent()

    def share_an_input(self, meter: str, news: dict[int, float | None]) -> bool:
        """By its name, or else since a round had two equal voltages and none had a third."""
        before = self._latest.get(meter, {})
        self._latest[meter] = before | news
        if 2 in self._latest[meter]:
            return False
        first, second = before.get(0), before.get(1)
        if first and second and abs(first - second) <= _SAME_INPUT:
            self._shared[meter] = None
        return meter in self._shared or bool(_TWO_CHANNEL_NAME.search(meter))
