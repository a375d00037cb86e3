"""Each rule of docs/meters.md, as the outcome of the last of a few messages."""

import base64
import json

import pytest

from node.mqtt.devices import Ignore, Reject, Values, make_decoder

ABC = (230, 231, 232)
LPP = "0174 59d8 0274 5a3c 0374 5aa0"
NAN = float("nan")


def check(device, messages, expected, fields=None):
    decoder = make_decoder(device, fields)
    for topic, payload, *retain in messages:
        text = payload if isinstance(payload, str) else json.dumps(payload)
        outcome = decoder.decode(topic, text.encode(), bool(retain))
    assert outcome == Values(expected) if type(expected) is tuple else type(outcome) is expected


def energy(voltage, topic="tele/m/SENSOR"):
    return topic, {"Time": "1970-01-01T00:00:09", "ENERGY": {"Voltage": voltage}}


@pytest.mark.parametrize(
    ("messages", "expected"),
    [
        ([energy([230, 0])], (230, 0, None)),
        ([energy([*ABC, 1, 2, 3, 4, 5])], ABC),
        ([energy(0)], (0, None, None)),
        ([energy(ABC, "m/tele/SENSOR")], ABC),
        ([energy(ABC), energy(ABC)], ABC),
        ([energy([None] * 3)], Ignore),
        ([energy(ABC, "tele/m/STATE")], Ignore),
        ([("tele/m/SENSOR", {"DS18B20": {"Temperature": 21}})], Ignore),
        ([("tele/m/SENSOR", "{", "retained")], Ignore),
        ([("tele/m/SENSOR", {"ENERGY": 5})], Reject),
        ([("tele/m/SENSOR", "")], Reject),
        *[([energy([230, bad, 232])], Reject) for bad in (True, [1], {}, -1, 1e308, "1_0", "inf")],
    ],
)
def test_tasmota(messages, expected):
    check("tasmota", messages, expected)


@pytest.mark.parametrize(
    ("device", "topics"),
    [
        ("shelly-3em", [f"shellies/m/emeter/{n}/voltage" for n in range(3)]),
        ("mbmd", [f"mbmd/m/Voltage/L{n}" for n in (1, 2, 3)]),
        ("esphome", [f"node/sensor/m{n}/state" for n in "abc"]),
        ("zigbee2mqtt", [f"zigbee2mqtt/m/voltage_{n}" for n in "XYZ"]),
    ],
)
def test_a_reading_joins_the_fresh_phases_of_one_meter(device, topics):
    a, b, c = zip(topics, ABC, strict=True)
    for messages, expected in [
        ([c, a, b], ABC),
        ([(a[0], 1), b, a], (230, 231, None)),
        ([a, b, a, c], (None, None, 232)),
        ([a, b, c, a, a, a], (230, None, None)),
        ([a, b, c, a, b], Ignore),
        ([a, b, c, b, c, a], ABC),
        ([(*a, "retained"), b, c], Ignore),
        ([a, b, (c[0].replace("/m", "/other"), 232)], Ignore),
        ([(topic, "0.000") for topic in topics], (0, 0, 0)),
        ([(a[0], "-nan"), (b[0], "None"), c], (None, None, 232)),
        ([(topic, "nan") for topic in topics], Ignore),
        ([a, b, (c[0], "232 V")], Reject),
        ([a, (b[0], "?"), c], Ignore),
    ]:
        check(device, messages, expected, topics if device == "esphome" else None)


EM = dict(zip(["a_voltage", "b_voltage", "c_voltage"], ABC, strict=True))
STATUS = ("home/pro/status/em:0", EM)


def rpc(ts, part, component="em:0", method="NotifyStatus"):
    return "home/pro/events/rpc", {"method": method, "params": {"ts": ts, component: part}}


def monophase(n):
    part = {"voltage": ABC[n]}
    return [(f"home/pro/status/em1:{n}", part), rpc(1, part, f"em1:{n}")]


@pytest.mark.parametrize(
    ("messages", "expected"),
    [
        ([STATUS, rpc(1, {"b_voltage": None})], (230, None, 232)),
        ([STATUS, rpc(1, {"b_voltage": None}), rpc(2, {"a_voltage": 1})], (1, None, 232)),
        ([(*STATUS, "retained"), rpc(1, {"b_voltage": 1})], (None, 1, None)),
        (
            [STATUS, rpc(1, {"a_voltage": 1, "b_voltage": []}), rpc(2, {"c_voltage": 3})],
            (230, 231, 3),
        ),
        ([STATUS, (STATUS[0], {"a_voltage": 1, "errors": ["x"]})], (1, None, None)),
        ([STATUS, STATUS], ABC),
        ([rpc(1, EM), rpc(2, EM)], ABC),
        ([rpc(1, EM, method="NotifyFullStatus")], ABC),
        ([monophase(n)[1] for n in range(3)], ABC),
        ([*monophase(0), *monophase(1), *monophase(2), monophase(0)[0], monophase(1)[0]], Ignore),
        ([rpc(1, EM), rpc(2, {"a_voltage": 1}), rpc(1, EM)], Ignore),
        ([STATUS, rpc(1, EM)], Ignore),
        ([STATUS, rpc(1, {"a_current": 1})], Ignore),
        ([rpc(1, EM, method="NotifyEvent")], Ignore),
        ([("home/pro/online", "true")], Ignore),
        ([("home/pro/status/emdata:0", EM)], Ignore),
        ([rpc(1, [230])], Reject),
    ],
)
def test_shelly_pro(messages, expected):
    check("shelly-pro-3em", messages, expected)


TUYA = dict(zip(["voltage_a", "voltage_b", "voltage_c"], ABC, strict=True))
NAME = "zigbee2mqtt/Küche Zähler"
BY_KEY = [(f"{NAME}/{key}", value) for key, value in TUYA.items()]


@pytest.mark.parametrize(
    ("messages", "expected"),
    [
        ([(NAME, TUYA | {"voltage": 1, "update": {"state": "idle"}})], ABC),
        ([(f"{NAME}/left", TUYA)], ABC),
        ([(NAME, TUYA | {"voltage_a": None, "voltage_b": 655.35})], (None, None, 232)),
        ([(NAME, {"voltage": 230})], (230, None, None)),
        ([(NAME, TUYA | {"last_seen": 1}), (NAME, TUYA | {"last_seen": 2})], ABC),
        ([*BY_KEY[:2], (BY_KEY[2][0], "")], (230, 231, None)),
        ([*BY_KEY[:2], (BY_KEY[2][0], "6553.5")], (230, 231, None)),
        ([(NAME, TUYA | {"last_seen": "2026-03-10T10:15:00Z"})] * 2, Ignore),
        ([(NAME, TUYA), *BY_KEY], Ignore),
        ([(NAME, {"voltage": 3000})], Ignore),
        ([(NAME, {"voltage": 900, "battery": 5})], Ignore),
        ([(NAME, {"voltage_phase_ab": 400})], Ignore),
        ([(f"{NAME}/power", "230")], Ignore),
        ([(f"{NAME}/set", TUYA)], Ignore),
        ([("zigbee2mqtt/bridge/devices", [TUYA])], Ignore),
        ([(NAME, "[230]")], Reject),
    ],
)
def test_zigbee2mqtt(messages, expected):
    check("zigbee2mqtt", messages, expected)


def chirpstack(counter, data, decoded):
    event = {"fCnt": counter, "fPort": 1, "data": data, "objectJSON": json.dumps(decoded)}
    return "application/1/device/e/rx", event


def things(counter, data, decoded):
    uplink = {"f_cnt": counter, "f_port": 1, "frm_payload": data, "decoded_payload": decoded}
    return "v3/app/devices/e/up", {"uplink_message": {k: v for k, v in uplink.items() if v}}


@pytest.mark.parametrize(
    ("device", "wrap"), [("chirpstack", chirpstack), ("the-things-stack", things)]
)
def test_lorawan(device, wrap):
    def up(data=LPP, counter=0, decoded=None):
        return wrap(counter, base64.b64encode(bytes.fromhex(data)).decode(), decoded)

    join = (up()[0].rpartition("/")[0] + "/join", {})
    skipped = "0467 00fa 0588" + "00" * 9 + "0674 014a 07f0 08" + "00" * 7
    for messages, expected in [
        ([up(f"0374 5aa0 {skipped} 0102 59d8 0274 5a3c")], ABC),
        ([up("0274 9c40")], (None, 400, None)),
        ([up("0174 59d8 0102 0001")], (230, None, None)),
        ([up(counter=5), up(counter=4)], ABC),
        ([up(), join, up()], ABC),
        ([up("01"), up()], ABC),
        ([up("00", decoded={"vr": "230", "vs": "231.0", "vt": "error"})], (230, 231, None)),
        ([up("00", decoded={"voltage": dict(zip("123", ABC, strict=True))})], ABC),
        ([up("00", decoded={"voltage": [{"value": v} for v in ABC]})], ABC),
        ([up("00", decoded={f"voltage_{n + 1}": v for n, v in enumerate(ABC)})], ABC),
        ([up(decoded={"analog_in_1": 230})], ABC),
        ([up(), up()], Ignore),
        ([up(skipped)], Ignore),
        ([up("")], Ignore),
        ([up("0102 9c40")], Reject),
        ([up(LPP + "04")], Reject),
        ([up(LPP[:-2])], Reject),
        ([up(LPP + "04c9 00")], Reject),
        ([up("0374 fc08", decoded={"voltage": 230})], (230, None, None)),
        ([up("0374 fc08", decoded={"voltage": {"now": 230}})], Reject),
        ([up("0174 0149")], Ignore),
        ([up("00", decoded={"voltage": 3600})], Ignore),
        ([up(decoded=[230])], Reject),
        ([up(counter="one")], Reject),
        ([wrap(0, "é", None)], Reject),
    ]:
        check(device, messages, expected)
    check(device, [up()], ABC, fields=["u1", "u2", "u3"])
    check(device, [up()], Reject, fields=["temperature", "humidity", "pressure"])
    check(device, [up("0267 ffd7 0368 61")], (-4.1, 48.5), ["temperature_2", "relative_humidity_3"])


def test_a_simulated_uplink_is_no_reading():
    topic, event = things(1, "AXRZ5w==", None)
    check("the-things-stack", [(topic, event | {"simulated": True})], Ignore)


@pytest.mark.parametrize(
    ("payload", "expected"),
    [
        ({"u": [230, "231"], "1-0:72.7.0": {"v": 232}}, ABC),
        ({"u": [NAN, 0]}, (None, 0, None)),
        ('\ufeff{"u": [230]}\r\n', (230, None, None)),
        ({"uptime": 5}, Ignore),
        ("offline", Ignore),
        ({"u": 230}, Reject),
        ({"u": ["error"]}, Reject),
        ([230, 231, 232], Reject),
    ],
)
def test_json(payload, expected):
    check("json", [("t", payload)], expected, ["u.0", "u.1", "1-0:72.7.0.v"])
