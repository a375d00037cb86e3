"""The scenario's `gateway`, as a service sees it: checked already, and without pydantic."""

from dataclasses import dataclass
from typing import Any

from fdinet.protocol.addresses import Address
from node.lora.airtime import Modulation
from node.lora.ebyte import EbyteStream
from node.lora.frame import SIZE
from node.lora.reyax import ReyaxLines

Module = type[ReyaxLines] | type[EbyteStream]
_MODULES: dict[str, Module] = {"reyax": ReyaxLines, "ebyte": EbyteStream}
_FORWARDER_PORT = 1700


@dataclass(frozen=True)
class Settings:
    udp: Address | None
    serial: str | None
    module: Module | None
    baud: int | None
    data_rate: str
    frequency: float

    @classmethod
    def of(cls, gateway: dict[str, Any]) -> "Settings":
        udp = gateway.get("udp")
        return cls(
            None if udp is None else Address.parse(udp, _FORWARDER_PORT),
            gateway.get("serial"),
            _MODULES.get(gateway.get("module") or ""),
            gateway.get("baud"),
            gateway.get("data_rate", "SF9BW125"),
            gateway.get("frequency", 868.1),
        )

    def airtime(self, size: int = SIZE) -> float:
        """Of one frame, for when the radio does not tell how it was sent."""
        modulation = Modulation.parse(self.data_rate)
        assert modulation is not None
        if self.module is None:
            return modulation.airtime(size)
        modulation = modulation._replace(preamble=self.module.PREAMBLE)
        return modulation.airtime(self.module.bytes_on_air(size))
