"""An MQTT broker's URL, and the settings for reaching it that must stay out of a scenario."""

from typing import NamedTuple

from fdinet.addresses import Address
from fdinet.errors import InputError

USERNAME_VARIABLE = "FDINET_MQTT_USERNAME"
PASSWORD_VARIABLE = "FDINET_MQTT_PASSWORD"
PASSWORD_ADVICE = f"Put the password in the variable {PASSWORD_VARIABLE}, or in mqtt.password_file."
#: The keys of the `mqtt` section that name files. These are never copied.
FILE_KEYS = ("password_file", "ca_file", "cert_file", "key_file")
MQTT_PORT = 1883

_PORTS = {"mqtt": MQTT_PORT, "mqtts": 8883}


class BrokerUrl(NamedTuple):
    address: Address
    tls: bool = False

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
        try:
            address = Address.parse(rest, _PORTS[scheme])
            address.host.encode("idna")
            if address.port and not set(rest) & set("?# "):
                return cls(address, scheme == "mqtts")
        except (KeyError, ValueError):
            pass
        raise InputError("write a broker's URL as mqtt://host:1883, or mqtts://host:8883 for TLS.")

    def __str__(self) -> str:
        return f"{'mqtts' if self.tls else 'mqtt'}://{self.address}"
