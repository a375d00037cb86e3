"""Network addresses as users write them."""

import ipaddress
import re
from typing import NamedTuple
from urllib.parse import urlsplit

from fdinet.errors import InputError

_HOST = re.compile(r"[\w.:%*-]+")


class Address(NamedTuple):
    host: str
    port: int = 0  # 0 leaves the choice to the system

    @classmethod
    def parse(cls, text: str, default_port: int = 0) -> "Address":
        """From `host`, `host:port` or `[::1]:port`, with or without a scheme."""
        try:
            parts = urlsplit(text if "://" in text else f"//{text}")
            if _HOST.fullmatch(parts.hostname or "") and parts.hostname and parts.path in ("", "/"):
                return cls(parts.hostname, default_port if parts.port is None else parts.port)
        except ValueError:
            pass
        raise InputError(f"'{text}' is not an address. Write host:port, as in 127.0.0.1:5555.")

    def __str__(self) -> str:
        return f"[{self.host}]:{self.port}" if ":" in self.host else f"{self.host}:{self.port}"

    @property
    def is_wildcard(self) -> bool:
        return self.host in ("*", "0.0.0.0", "::")

    @property
    def is_loopback(self) -> bool:
        try:
            return ipaddress.ip_address(self.host).is_loopback
        except ValueError:
            return self.host == "localhost"


LOOPBACK = Address("127.0.0.1")
