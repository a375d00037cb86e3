"""The scenario's keys for real meters and radios."""

from typing import Literal, Self

from pydantic import model_validator

from fdinet.scenario.validation import Name, Section, key


class MqttSource(Section):
    mqtt: str = key("The topic filter that covers this meter's messages.")
    device: Name = key("The kind of device.")
    fields: list[str] | None = key(
        "The paths, or topics, of the three voltages.", None, min_length=3, max_length=3
    )


class LoraSource(Section):
    lora: int = key("The radio's address.", ge=0, le=65_535)


class Mqtt(Section):
    url: str | None = key("The broker. By default `run` starts one on loopback.", None)


class Gateway(Section):
    udp: str | None = key("Where to listen for a Semtech packet forwarder: host:port.", None)
    serial: str | None = key("The serial port of a LoRa module.", None)
    module: Literal["reyax", "ebyte"] | None = key("The kind of that module.", None)

    @model_validator(mode="after")
    def _one_radio(self) -> Self:
        if (self.udp is None) == (self.serial is None):
            raise ValueError("give either 'udp', or 'serial' with 'module'")
        if (self.serial is None) != (self.module is None):
            raise ValueError("'serial' and 'module' go together. Give both or neither.")
        return self
