"""The scenario's keys for real meters and radios."""

import os
import re
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import field_validator, model_validator

from fdinet.protocol.addresses import FILE_KEYS, PASSWORD_ADVICE, BrokerUrl
from fdinet.protocol.devices import Selection
from fdinet.scenario.mqtt_topics import check_filter, covers
from fdinet.scenario.validation import AS_LIST, Name, Section, fold, key
from fdinet.suggestions import suggest

DEVICES = (
    "tasmota",
    "shelly-3em",
    "shelly-pro-3em",
    "zigbee2mqtt",
    "esphome",
    "mbmd",
    "chirpstack",
    "the-things-stack",
    "json",
    "topics",
)
_NEED_FIELDS = {
    "esphome": "a topic",
    "json": "a path, such as phases.0.volts,",
    "topics": "a topic, or TOPIC#PATH,",
}
_PHASE_NAMES = ("a", "b", "c")
_FIXED_FORMAT = ("shelly-3em", "shelly-pro-3em", "mbmd")

Scale = Annotated[list[float], AS_LIST] | None
_SCALE = "Each value is multiplied by this: one number, or one for each row of C."
_MISSING = "A value that means no reading, before `scale`: 0 for a plug whose relay may be off."


class MqttSource(Section):
    mqtt: str = key("The topic filter that covers this meter's messages.")
    device: Name = key(f"The kind of device: `{'`, `'.join(DEVICES)}`.")
    fields: Annotated[list[str], AS_LIST] | None = key(
        "Where the values are, one for each row of C: JSON paths, or topics for `esphome` and "
        "`topics`. Required for those two and `json`. Without it, the values are phase voltages.",
        None,
    )
    phases: Annotated[list[Name], AS_LIST] | None = key(
        "Without `fields`, the device's phase for each row of C, such as `[A, C]`. By default "
        "they are taken in order, and a single-phase device has only A.",
        None,
    )
    scale: Scale = key(_SCALE, None)
    missing: float | None = key(_MISSING, None)

    @field_validator("mqtt")
    @classmethod
    def _valid_filter(cls, topic_filter: str) -> str:
        check_filter(topic_filter)
        return topic_filter

    @field_validator("device")
    @classmethod
    def _known_device(cls, device: str) -> str:
        if fold(device) not in DEVICES:
            raise ValueError(f"unknown device '{device}'. {suggest(device, DEVICES)}")
        return fold(device)

    @model_validator(mode="after")
    def _fields_suit_device(self) -> Self:
        if self.phases is not None:
            names = list(map(fold, self.phases))
            if self.fields is not None:
                raise ValueError("give 'fields' or 'phases', not both")
            if not names or len(set(names) & set(_PHASE_NAMES)) != len(names):
                raise ValueError("'phases' takes A, B and C, each at most once")
        if self.fields is None:
            if what := _NEED_FIELDS.get(self.device):
                raise ValueError(f"'{self.device}' needs 'fields': {what} for each value")
            return self
        if self.device in _FIXED_FORMAT:
            raise ValueError(
                f"'{self.device}' has a fixed format and takes no 'fields'. "
                "For values other than its voltages, use the device 'topics'."
            )
        if not self.fields or len(set(self.fields) - {""}) != len(self.fields):
            raise ValueError("'fields' takes a different entry for each value, and none is empty")
        for field in self.fields if self.device in ("esphome", "topics") else ():
            topic, mark, path = field.partition("#")
            if not topic or "+" in topic or (mark and not path) or not covers(self.mqtt, topic):
                raise ValueError(
                    f"'fields' must be whole topics that the filter {self.mqtt[:60]!r} covers, "
                    f"each alone or as TOPIC#PATH, and {field[:60]!r} is not"
                )
            if mark and topic in self.fields:
                raise ValueError(f"'fields' reads {topic[:60]!r} both as a number and as JSON")
        return self

    def selection(self, outputs: int) -> Selection:
        """Raises ValueError unless the device has a value for each of so many rows of C."""
        for name, entries in (("fields", self.fields), ("phases", self.phases)):
            if entries is not None and len(entries) != outputs:
                raise ValueError(
                    f"'{name}' names {len(entries)} values, but C has {outputs} rows. "
                    "Give C a row for each value."
                )
        if self.fields is None and outputs > len(_PHASE_NAMES):
            raise ValueError(
                f"C has {outputs} rows, but a device reads at most 3 voltages unless 'fields' "
                "names its values"
            )
        places = [_PHASE_NAMES.index(fold(name)) for name in self.phases or ()]
        return _selection(places or list(range(outputs)), self.scale, self.missing)


class LoraSource(Section):
    lora: int = key("The radio's address.", ge=0, le=65_535)
    scale: Scale = key(_SCALE, None)
    missing: float | None = key(_MISSING, None)

    def selection(self, outputs: int) -> Selection:
        return _selection(list(range(outputs)), self.scale, self.missing)


def _selection(places: list[int], scale: list[float] | None, missing: float | None) -> Selection:
    scale = scale or [1.0]
    if len(scale) not in (1, len(places)):
        raise ValueError(
            f"'scale' has {len(scale)} entries for {len(places)} values. Give one, or one for each."
        )
    if not all(1e-30 <= abs(factor) <= 1e30 for factor in scale):
        raise ValueError("'scale' cannot be 0. Its size must be from 1e-30 to 1e30.")
    return Selection(places, scale * (len(places) // len(scale)), missing)


class Mqtt(Section):
    url: str | None = key(
        "The broker: `mqtt://host:port`, `mqtts://` for TLS, or `ws://` or `wss://` for a "
        "websocket. By default `run` starts one on loopback,"
        " and `compose` adds Mosquitto.",
        None,
    )
    port: int | None = key(
        "Without `url`, that broker's port. By default a free one, or 1883 with `compose`.",
        None,
        ge=1,
        le=65_535,
    )
    username: Name | None = key("By default, the variable `FDINET_MQTT_USERNAME`.", None)
    password_file: str | None = key(
        "A file whose first line is the password. "
        "Without it, the variable `FDINET_MQTT_PASSWORD` is used.",
        None,
    )
    ca_file: str | None = key("The authorities to trust, as PEM. By default the system's.", None)
    cert_file: str | None = key("A client certificate, as PEM.", None)
    key_file: str | None = key("Its private key, unless `cert_file` holds that too.", None)
    prefix: Name = key("The topic under which results are published.", "fdinet")

    @model_validator(mode="before")
    @classmethod
    def _no_password(cls, data: object) -> object:
        if isinstance(data, dict) and "password" in map(fold, data):
            raise ValueError(f"a scenario is copied into every run folder. {PASSWORD_ADVICE}")
        return data

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        tls = self.url is not None and BrokerUrl.parse(self.url).tls
        if self.url is not None and self.port is not None:
            raise ValueError("'port' is for the broker that fdinet starts. Put it in 'url'.")
        if not tls and (self.ca_file or self.cert_file or self.key_file):
            raise ValueError(
                "certificates are for TLS. Give a 'url' that begins with mqtts:// or wss://."
            )
        if self.key_file and not self.cert_file:
            raise ValueError("'key_file' goes with 'cert_file'. Add that.")
        if set(self.prefix) & set("+#") or self.prefix[0] == "$" or self.prefix[-1] == "/":
            raise ValueError("'prefix' cannot hold + or #, begin with $ or end with /")
        return self

    def located(self, folder: Path) -> dict[str, Any]:
        """The settings, with paths that hold in any working folder."""
        settings = self.model_dump(exclude_none=True)
        for name in settings.keys() & FILE_KEYS:
            settings[name] = str(folder / os.path.expanduser(settings[name]))  # noqa: PTH111
        return settings


class Gateway(Section):
    udp: str | None = key(
        "Where to listen for Semtech packet forwarders, as host:port. "
        "The port is 1700 if left out, and any free one if 0.",
        None,
    )
    serial: str | None = key("The serial port of a LoRa module.", None)
    module: Literal["reyax", "ebyte"] | None = key("The module's make: `reyax` or `ebyte`.", None)
    baud: int | None = key(
        "The serial port's speed, with 8N1. By default 115200 for `reyax` and 9600 for `ebyte`.",
        None,
        ge=300,
        le=4_000_000,
    )
    data_rate: str = key(
        "The senders' spreading factor and bandwidth in kHz, to compute their airtime. "
        "A forwarder reports its own.",
        "SF9BW125",
    )
    frequency: float = key(
        "The senders' MHz, for the duty cycle limit. A forwarder reports its own.",
        868.1,
        gt=0,
        lt=10_000,
    )

    @model_validator(mode="after")
    def _one_radio(self) -> Self:
        if (self.udp is None) == (self.serial is None):
            raise ValueError("give either 'udp', or 'serial' with 'module'")
        if (self.serial is None) != (self.module is None):
            raise ValueError("'serial' and 'module' go together. Give both or neither.")
        if self.serial == "":
            raise ValueError("'serial' is empty. Name a port, such as /dev/ttyUSB0.")
        if self.udp is not None and self.baud is not None:
            raise ValueError("'baud' is for a serial port. Leave it out with 'udp'.")
        if self.udp is not None:
            address = re.fullmatch(r"(?:[\w.*-]+|\[[0-9a-fA-F:]+\])(?::([0-9]{1,5}))?", self.udp)
            if address is None or int(address[1] or 0) > 65_535:
                raise ValueError("write 'udp' as host:port, such as 127.0.0.1:1700")
        if not re.fullmatch(r"SF([5-9]|1[0-2])BW(125|250|500)", self.data_rate):
            raise ValueError(
                "write 'data_rate' like SF7BW125: a spreading factor from 5 to 12, "
                "and 125, 250 or 500 kHz"
            )
        return self
