"""Stand-ins and decoders agree, and no damage to a message gets past a decoder as an error."""

import json

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fdinet.scenario.mqtt_topics import covers
from node.mqtt.devices import Reject, Values, make_decoder, make_stand_in
from node.mqtt.devices.caches import MOST_REMEMBERED
from orchestrator.devices.draft.scenario import Draft
from orchestrator.devices.survey.messages import Survey

PATHS = ["grid.0.volts", "grid.1.volts", "grid.2.volts"]
SOURCES = [
    ("tasmota", "tele/+/SENSOR", None),
    ("tasmota", "a/b/c/#", PATHS),
    ("shelly-3em", "shellies/m/#", None),
    ("shelly-3em", "shellies/m/emeter/+/voltage", None),
    ("shelly-pro-3em", "m/+/+", None),
    ("shelly-pro-3em", "home/m/events/#", None),
    ("zigbee2mqtt", "zigbee2mqtt/m/#", None),
    ("zigbee2mqtt", "zigbee2mqtt/m/+", None),
    ("esphome", "m/#", [f"m/sensor/voltage_{n}/state" for n in "abc"]),
    ("mbmd", "#", None),
    ("chirpstack", "application/+/device/e/event/+", None),
    ("chirpstack", "application/1/device/e/rx", PATHS),
    ("the-things-stack", "v3/+/devices/e/#", None),
    ("the-things-stack", "v3/a/devices/e/up", PATHS),
    ("json", "m", PATHS),
    ("topics", "m/#", ["m/L1#value", "m/L2", "m/L3#a.0"]),
]
VOLTS = (230.1, 0.0, 229.5)


@pytest.mark.parametrize(("device", "topic_filter", "fields"), SOURCES)
def test_a_stand_in_is_read_back(device, topic_filter, fields):
    stand_in, decoder = make_stand_in(device, topic_filter, fields), make_decoder(device, fields)
    # These two cannot say that a phase is unknown.
    gap = [] if device in ("mbmd", "shelly-3em") else [(230.1, None, 229.5)]
    for volts in [VOLTS, VOLTS, *gap]:
        messages = stand_in.messages(volts)
        assert all(covers(topic_filter, t) and not set(t) & set("+#") for t, _ in messages)
        assert [decoder.decode(*message, False) for message in messages][-1] == Values(volts)


def test_a_stand_in_needs_room_in_its_filter():
    with pytest.raises(ValueError, match="misses"):
        make_stand_in("mbmd", "mbmd/m/Voltage/L1", None)


def hear(source, topic, payload):
    outcome = make_decoder(source[0], source[2]).decode(topic, payload, False)
    if isinstance(outcome, Values):
        assert len(outcome.values) == 3
        assert all(
            v is None or (source[2] and abs(v) <= 1e15) or 0 <= v <= 1e6 for v in outcome.values
        )
    else:
        assert outcome.why.isprintable()
        assert len(outcome.why) < 200
    (survey := Survey()).hear(topic, payload, False, 0.0)
    Draft.of(survey)
    return outcome


@pytest.mark.parametrize("source", SOURCES)
def test_extreme_payloads_are_rejected(source):
    topic, _ = make_stand_in(*source).messages(VOLTS)[0]
    deep, digits = b'{"a":' * 40_000, b"9" * 200_000
    for payload in (deep, b"{" + b" " * 2**20 + b"}", b'{"\xff":1}', digits, digits + b"\x1b"):
        assert isinstance(hear(source, topic, payload), Reject)


scalars = st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=5)
junk = scalars | st.lists(scalars, max_size=3) | st.dictionaries(st.just("value"), scalars)


def damaged(value, draw):
    if isinstance(value, dict | list) and value and draw(st.integers(0, 4)):
        key = draw(st.sampled_from(list(value) if isinstance(value, dict) else range(len(value))))
        value[key] = damaged(value[key], draw)
        return value
    return draw(junk)


@settings(derandomize=True, deadline=None, max_examples=200)
@given(st.sampled_from(SOURCES), st.binary(max_size=6), st.data())
def test_damaged_messages(source, noise, data):
    topic, payload = make_stand_in(*source).messages(VOLTS)[0]
    hear(source, topic, json.dumps(damaged(json.loads(payload), data.draw)).encode())
    cut = data.draw(st.integers(0, len(payload)))
    hear(source, topic, payload[:cut] + noise + payload[cut + 1 :])


def test_a_decoder_forgets_the_oldest_of_too_many_meters():
    decoder = make_decoder("mbmd", None)
    for meter in range(MOST_REMEMBERED + 1):
        for line in (1, 2):
            decoder.decode(f"mbmd/{meter}/Voltage/L{line}", b"230", False)
    assert isinstance(decoder.decode("mbmd/1/Voltage/L3", b"230", False), Values)
    assert not isinstance(decoder.decode("mbmd/0/Voltage/L3", b"230", False), Values)
