"""Where a service listens, and where it finds the orchestrator."""

import socket
from dataclasses import dataclass
from pathlib import Path

from fdinet.net.keys import Keys
from fdinet.protocol.addresses import LOOPBACK, Address


@dataclass(frozen=True)
class Endpoints:
    orchestrator: Address
    listen: Address = LOOPBACK
    advertise: Address | None = None  # by default the listening address, or this host's name
    patience: float = 300.0  # seconds to wait for an absent orchestrator, before or after the run
    keys: Keys | None = None
    folder: Path | None = None  # for Unix sockets, shared with the other services of its launcher

    def advertised(self, bound: Address) -> Address:
        if self.advertise is not None:
            return Address(self.advertise.host, self.advertise.port or bound.port)
        return bound._replace(host=socket.gethostname()) if bound.is_wildcard else bound
