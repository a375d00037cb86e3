"""What each kind of meter publishes: a decoder and a stand-in for each, with no I/O or clock."""

from collections.abc import Sequence

from fdinet.protocol.devices import Selection
from fdinet.protocol.subscriptions import unshared
from node.mqtt.devices import (
    chirpstack,
    esphome,
    mbmd,
    plain_json,
    shelly_3em,
    shelly_pro_3em,
    tasmota,
    the_things_stack,
    topics,
    zigbee2mqtt,
)
from node.mqtt.devices.base import Decoder, Ignore, Outcome, Reject, StandIn, Values

__all__ = [
    "DEVICES",
    "Decoder",
    "Ignore",
    "Outcome",
    "Reject",
    "StandIn",
    "Values",
    "make_decoder",
    "make_stand_in",
]

DEVICES: dict[str, tuple[type[Decoder], type[StandIn]]] = {
    "tasmota": (tasmota.Reader, tasmota.Emulator),
    "shelly-3em": (shelly_3em.Reader, shelly_3em.Emulator),
    "shelly-pro-3em": (shelly_pro_3em.Reader, shelly_pro_3em.Emulator),
    "zigbee2mqtt": (zigbee2mqtt.Reader, zigbee2mqtt.Emulator),
    "esphome": (esphome.Reader, esphome.Emulator),
    "mbmd": (mbmd.Reader, mbmd.Emulator),
    "chirpstack": (chirpstack.Reader, chirpstack.Emulator),
    "the-things-stack": (the_things_stack.Reader, the_things_stack.Emulator),
    "json": (plain_json.Reader, plain_json.Emulator),
    "topics": (topics.Reader, topics.Emulator),
}


def make_decoder(
    device: str, fields: Sequence[str] | None = None, selection: Selection | None = None
) -> Decoder:
    """The arguments are those of a validated `MqttSource`."""
    return DEVICES[device][0](fields, selection)


def make_stand_in(
    device: str,
    topic_filter: str,
    fields: Sequence[str] | None = None,
    selection: Selection | None = None,
) -> StandIn:
    """Raises ValueError if the filter matches none of the topics that such a device uses."""
    return DEVICES[device][1](unshared(topic_filter), fields, selection)
