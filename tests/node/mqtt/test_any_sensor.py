"""Sensors with other values than three voltages, and values that come at their own pace."""

import json

import pytest

from fdinet.errors import InputError
from fdinet.protocol.control import Meter
from fdinet.protocol.devices import Selection
from fdinet.scenario import Scenario
from fdinet.scenario.mqtt_topics import covers
from node.mqtt.devices import Ignore, Reject, Values, make_decoder, make_stand_in
from node.mqtt.dispatch import SECONDS_HELD, Meters
from tests.brokers import metered
from tests.node.mqtt.test_decoders import check, rpc

LONE = (230, None, None)
VICTRON = [f"N/1/grid/30/Ac/L{n}/Voltage#value" for n in (1, 2)]
L1, L2 = (field.partition("#")[0] for field in VICTRON)


@pytest.mark.parametrize(
    ("fields", "messages", "expected"),
    [
        (["emon/emonpi/vrms"], [("emon/emonpi/vrms", "241.3")], (241.3,)),
        (["t"], [("t", '"-4.5"')], (-4.5,)),
        (["t"], [("t", "unavailable")], Ignore),
        (["t"], [("t", "offline")], Ignore),
        (["t"], [("t", {"value": 1})], Reject),
        (VICTRON, [(L2, {"value": 231}), (L1, {"value": 230})], (230, 231)),
        (VICTRON, [(L2, {"value": None}), (L1, {"value": 230})], (230, None)),
        (VICTRON, [(L2, ""), (L1, {"value": 230})], (230, None)),
        (VICTRON, [(L2, {"min": 0}), (L1, {"value": 230})], Ignore),
        (VICTRON, [(L1, "230")], Reject),
        (["r#t", "r#air.0"], [("r", {"t": -3, "air": [40]})], (-3, 40)),
        (["r#t", "r#h"], [("r", {"t": -3}), ("r", {"h": 40})], (-3, 40)),
    ],
)
def test_topics(fields, messages, expected):
    check("topics", messages, expected, fields)


def channels(name, *volts):
    return [(f"shellies/{name}/emeter/{n % 2}/voltage", v) for n, v in enumerate(volts)]


def switch(n, **status):
    return f"plug/status/switch:{n}", status


@pytest.mark.parametrize(
    ("device", "messages", "expected"),
    [
        ("shelly-3em", channels("shellyem-1", 230), LONE),
        ("shelly-3em", channels("renamed", 229, 229, 230, 230), LONE),
        ("shelly-3em", channels("lost-phase-c", 229, 233, 229, 233), (None, 233, None)),
        ("shelly-3em", [("shellies/shellyswitch25-1/voltage", 230)], LONE),
        ("shelly-pro-3em", [("shellyproem50-1/status/em1:1", {"voltage": 230})], LONE),
        ("shelly-pro-3em", [switch(0, voltage=230, output=False)], LONE),
        ("shelly-pro-3em", [switch(0, voltage=0, output=False)], Ignore),
        ("shelly-pro-3em", [switch(0, voltage=230), switch(1, voltage=235)], Ignore),
        ("shelly-pro-3em", [switch(0, output=True)], Ignore),
        ("shelly-pro-3em", [rpc(1, {"voltage": 230}, "pm1:0")], LONE),
        ("mbmd", [("mbmd/m/Voltage/L2", 231), ("mbmd/m/Voltage", 230)], Ignore),
        ("tasmota", [("m/SENSOR", {"ENERGY": {"Power": 0, "Voltage": 0}})], Ignore),
        ("tasmota", [("m/SENSOR", {"ENERGY": {"Power": 0, "Voltage": [0] * 3}})], (0, 0, 0)),
        ("zigbee2mqtt", [("zigbee2mqtt/m", {"state": "OFF", "voltage": 0})], Ignore),
        ("zigbee2mqtt", [("zigbee2mqtt/m/voltage", 3000)], Ignore),
        ("zigbee2mqtt", [("zigbee2mqtt/m/voltage", 230)] * 2, LONE),
    ],
)
def test_single_phase_and_two_channel_members(device, messages, expected):
    check(device, messages, expected)


ONE, ENDS = Selection.first(1), Selection([0, 2], [1, 1])
CLIMATE = Selection([0, 1], [0.1, 1])


@pytest.mark.parametrize(
    ("device", "topic_filter", "fields", "selection", "values"),
    [
        ("tasmota", "tele/m/SENSOR", None, ONE, (230.1,)),
        ("tasmota", "tele/m/SENSOR", ["AM.Temperature", "AM.Humidity"], CLIMATE, (-4.5, 40)),
        ("shelly-3em", "shellies/m/#", None, ONE, (230.1,)),
        ("shelly-3em", "shellies/m/#", None, ENDS, (230.1, 231)),
        ("shelly-pro-3em", "m/+/+", None, ONE, (230.1,)),
        ("shelly-pro-3em", "m/events/rpc", None, ONE, (230.1,)),
        ("mbmd", "mbmd/m/Voltage", None, ONE, (230.1,)),
        ("mbmd", "mbmd/m/Voltage/+", None, ONE, (230.1,)),
        ("zigbee2mqtt", "zigbee2mqtt/m", None, Selection([0], [0.1]), (230.1,)),
        ("zigbee2mqtt", "zigbee2mqtt/m/+", None, ONE, (230.1,)),
        ("zigbee2mqtt", "zigbee2mqtt/m/+", ["temperature", "humidity"], CLIMATE, (-4.5, 40)),
        ("esphome", "m/#", ["m/sensor/angle/state"], ONE, (-0.00123,)),
        ("chirpstack", "#", ["t", "h"], CLIMATE, (-4.5, 40)),
        ("the-things-stack", "#", None, ONE, (230.1,)),
        ("json", "m", list("abcde"), Selection.first(5), (1, -2, 3, None, 5e9)),
        ("topics", "#", VICTRON, CLIMATE, (-4.5, 40)),
    ],
)
def test_a_stand_in_is_read_back(device, topic_filter, fields, selection, values):
    messages = make_stand_in(device, topic_filter, fields, selection).messages(values)
    decoder = make_decoder(device, fields, selection)
    assert all(covers(topic_filter, topic) for topic, _ in messages)
    assert [decoder.decode(*message) for message in messages][-1] == Values(values)


def test_a_missing_value_is_unknown_and_the_others_are_scaled():
    decoder = make_decoder("json", ["a", "b"], Selection([0, 1], [0.1, 0.1], missing=0))
    assert decoder.decode("t", b'{"a": 2311, "b": 0}') == Values((231.1, None))


@pytest.mark.parametrize(
    ("source", "rows", "words"),
    [
        ({"fields": ["a"]}, 2, "names 1 values, but C has 2 rows"),
        ({"phases": ["A", "C"]}, 1, "names 2 values"),
        ({}, 4, "at most 3 voltages"),
        ({"scale": [1, 2]}, 3, "'scale' has 2 entries"),
        ({"scale": 0}, 3, "cannot be 0"),
    ],
)
def test_a_source_must_fit_its_sensor(source, rows, words):
    data = metered()
    data["sensors"][1]["C"] = [[1, 0, 0]] * rows
    data["sensors"][1]["source"] |= source
    with pytest.raises(InputError, match=rf"sensors\[1\].source: .*{words}"):
        Scenario(data)


def meters(device, fields):
    return Meters([Meter(5, "m", "#", device, fields, Selection.first(len(fields)), 3)])


def test_a_value_waits_only_briefly_for_the_others():
    meter = meters("topics", ["a", "b"])
    assert not list(meter.read("a", b"190", False, 10))
    assert not list(meter.overdue(10 + SECONDS_HELD / 2))
    assert list(meter.overdue(10 + 2 * SECONDS_HELD)) == [(5, (190, None, None))]
    assert not list(meter.overdue(20))
    assert not list(meter.read("b", b"231", False, 30))
    assert list(meter.read("a", b"191", False, 30)) == [(5, (191, 231, None))]


STEADY = [(0, 0), (10, 10)]


@pytest.mark.parametrize(
    "stamp",
    [
        lambda s: {"Time": f"1970-01-01T{s // 3600 + 5:02}:{s // 60 % 60:02}:{s % 60:02}"},
        lambda s: {"params": {"ts": 1.7e9 + s}},
        lambda s: {"Timestamp": str(1_700_000_000 + s)},
        lambda s: {"last_seen": 1000 * (1.7e9 + s)},
    ],
)
@pytest.mark.parametrize(
    ("stamps_and_arrivals", "used"),
    [
        pytest.param([(s, 60 + s / 99) for s in range(20, 61, 10)], [60], id="burst"),
        pytest.param([(s, 90 + s / 10) for s in range(20, 101, 10)], [100], id="slow burst"),
        pytest.param([(s, 60) for s in range(10, 61, 10)], [10, 60], id="repeat, then burst"),
        pytest.param([(20, 20), (15, 21), (30, 30)], [20, 30], id="overtaken"),
        pytest.param([(s - 3600, s) for s in (20, 30, 40)], [-3570, -3560], id="set back"),
        pytest.param([(3620, 20), (3630, 30)], [3620, 3630], id="set forward"),
        pytest.param([(10, 20), (10, 30)], [10, 10], id="stopped clock"),
        pytest.param([(3000, 3000), (9000, 9005)], [3000, 9000], id="silence and drift"),
    ],
)
def test_a_message_that_waited_in_a_queue_is_not_fresh(stamp, stamps_and_arrivals, used):
    meter, readings = meters("json", ["v"]), []
    for seconds, now in STEADY + stamps_and_arrivals:
        payload = json.dumps(stamp(seconds) | {"v": seconds}).encode()
        readings += [values[0] for _, values in meter.read("t", payload, False, now)]
    assert readings == [0, 10, *used]
