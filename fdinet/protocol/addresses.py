"""Network addresses and MQTT brokers' URLs, as users write them."""

import ipaddress
import re
from typing import NamedTuple
from urllib.parse import urlsplit

from fdinet.errors import InputError

USERNAME_VARIABLE = "FDINET_MQTT_USERNAME"
PASSWORD_VARIABLE = "FDINET_MQTT_PASSWORD"
PASSWORD_ADVICE = f"Put the password in the variable {PASSWORD_VARIABLE}, or in mqtt.password_file."
#: The keys of the `mqtt` section that name files. These are never copied.
FILE_KEYS = ("password_file", "ca_file", "cert_file", "key_file")
MQTT_PORT = 1883
WEBSOCKET_PATH = "/mqtt"
#: What a container calls the host that it runs on.
DOCKER_HOST = "host.docker.internal"

_PORTS = {"mqtt": MQTT_PORT, "mqtts": 8883, "ws": 80, "wss": 443}
_PATH = re.compile(r"[\w/.~%+-]*", re.ASCII)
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


class BrokerUrl(NamedTuple):
    address: Address
    tls: bool = False
    path: str | None = None  # only a websocket has one

    @classmethod
    def parse(cls, text: str) -> "BrokerUrl":
        """No error repeats the text, which may hold a password."""
        if "@" in text:
            raise InputError(
                f"a broker's URL cannot hold a user name or password. {PASSWORD_ADVICE} "
                f"The name goes in mqtt.username or {USERNAME_VARIABLE}."
            )
        scheme, _, rest = text.strip().rpartition("://")
        scheme = scheme.lower() or "mqtt"
        path = None
        if scheme in ("ws", "wss"):
            rest, slash, path = rest.partition("/")
            path = slash + path or WEBSOCKET_PATH
        try:
            address = Address.parse(rest, _PORTS[scheme])
            address.host.encode("idna")
            if address.port and not set(rest) & set("?# ") and _PATH.fullmatch(path or ""):
                return cls(address, scheme in ("mqtts", "wss"), path)
        except (KeyError, ValueError):
            pass
        raise InputError(
            "write a broker's URL as mqtt://host:1883, or mqtts://host:8883 for TLS. "
            "For a websocket, write ws://host:port/path or wss://host:port/path."
        )

    def __str__(self) -> str:
        scheme = ("ws" if self.path else "mqtt") + "s" * self.tls
        return f"{scheme}://{self.address}{self.path or ''}"
