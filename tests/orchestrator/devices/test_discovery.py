import json

import pytest

from fdinet.scenario import Scenario, load_scenario
from fdinet.scenario.devices import MqttSource
from node.mqtt.devices import make_stand_in
from orchestrator.devices.draft.scenario import MOST_SENSORS, Draft
from orchestrator.devices.survey.messages import Survey
from tests.brokers import publish

VOLTS = [120.5, 121.0, 119.5]
METERS = [
    ("tasmota", "tele/a/SENSOR", None),
    ("tasmota", "b/tele/SENSOR", [f"SML.Spannung_L{n}" for n in "123"]),
    ("shelly-3em", "shellies/a/emeter/+/voltage", None),
    ("shelly-pro-3em", "home/pro/+/+", None),
    ("zigbee2mqtt", "zigbee2mqtt/Küche: *1 ->", None),
    ("zigbee2mqtt", "zigbee2mqtt/by key/+", None),
    ("esphome", "n/sensor/+/state", [f"n/sensor/phase_{n}_voltage/state" for n in "abc"]),
    ("mbmd", "mbmd/sdm1-1/Voltage/+", None),
    ("chirpstack", "application/1/device/0012/event/+", None),
    ("chirpstack", "application/1/device/1e3/event/+", ["m.u1", "m.u2", "m.u3"]),
    ("the-things-stack", "v3/a@ttn/devices/null/+", None),
    ("json", "site/pump", [f"phases.{n}.volts" for n in range(3)]),
    ("topics", "N/1/grid/30/Ac/+/V", [f"N/1/grid/30/Ac/L{n}/V#value" for n in "123"]),
]
OTHERS = [
    ("zigbee2mqtt/door", {"battery": 90, "voltage": 3000}),
    ("tele/attic/SENSOR", {"ESP32": {"Temperature": 60}}),
    ("tasmota/discovery/0A/sensors", {"sn": {"ENERGY": {"Voltage": VOLTS}}}),
    ("stat/a/STATUS8", {"StatusSNS": {"ENERGY": {"Voltage": VOLTS}}}),
    ("homie/sdm1-1/meter/voltagel1", 230),
    ("application/1/device/cell/event/up", {"data": "AXQBSg=="}),
    ("pack/cells", {"voltage": [3.3, 3.3, 3.3]}),
]


def messages(source):
    if source[0] == "chirpstack" and source[2]:
        # This codec's bytes are no Cayenne LPP.
        [(topic, payload)] = make_stand_in(*source).messages(VOLTS)
        return [(topic, json.dumps(json.loads(payload) | {"data": "CQEI8gkS"}).encode())]
    return make_stand_in(*source).messages(VOLTS)


def sources(scenario):
    return sorted((s.device, s.mqtt, s.fields or []) for s in scenario.sources(MqttSource).values())


@pytest.mark.parametrize("count", [1, 2, 3, 7, 8])
def test_any_number_of_meters_makes_a_scenario(count):
    survey = Survey()
    for now in (0, 5, 10):
        for n in range(count):
            survey.hear(f"{n}/m/SENSOR", b'{"ENERGY": {"Voltage": [120, 0]}}', False, now)
    data = Draft.of(survey).scenario({"url": "mqtt://127.0.0.1"})
    assert len(Scenario(data).ids) == count
    assert data["clock"]["period"] == 5
    assert data["plant"]["x0"] == [120]


def test_a_busy_broker_fills_no_more_than_the_bound():
    survey = Survey()
    for n in range(MOST_SENSORS + 5):
        survey.hear(f"tele/{n}/SENSOR", b'{"ENERGY": {"Voltage": 230}}', False, 0)
    draft = Draft.of(survey)
    assert len(draft.sensors) == MOST_SENSORS
    assert "--topic" in draft.left_out[0]


def test_every_kind_is_found_on_a_real_broker(cli, broker, tmp_path):
    broker.start()
    others = [(topic, json.dumps(payload).encode()) for topic, payload in OTHERS]
    for topic, payload in others + [message for meter in METERS for message in messages(meter)]:
        publish(broker.port, topic, payload.decode(), "--retain", "--qos", 1)
    result = cli.inline("discover", broker.url, "--seconds", 1)
    (tmp_path / "found.yaml").write_text(result.out, encoding="utf-8")
    scenario = load_scenario(tmp_path / "found.yaml")
    assert sources(scenario) == sorted((d, f, fields or []) for d, f, fields in METERS)
    assert {"0012", "1e3", "null"} <= set(scenario.ids)
    assert scenario.spec.plant.x0 == VOLTS
    assert "sdm1-1: mbmd" in result.err


def test_finding_nothing_gives_advice(cli, broker):
    broker.start()
    result = cli.inline("discover", broker.url, "--seconds", 0.05, code=1)
    assert "--seconds" in result.err
    assert not result.out


def test_an_absent_broker_and_bad_options(cli, free_port):
    url = f"mqtt://127.0.0.1:{free_port()}"
    assert "cannot listen" in cli.inline("discover", url, code=1).err
    assert "secret" not in cli.inline("discover", "mqtt://me:secret@127.0.0.1", code=2).err
    cli.inline("discover", url, "--topic", "a#", code=2)
    cli.inline("discover", url, "--seconds", "nan", code=2)
