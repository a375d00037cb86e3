"""What `discover` makes of the messages that it has heard."""

import json

import numpy as np
import pytest

from fdinet import Scenario, simulate
from fdinet.scenario.mqtt_topics import covers
from node.mqtt.devices import Values, make_decoder
from orchestrator.devices.draft.scenario import Draft
from orchestrator.devices.survey.messages import Survey
from tests.support import CASES

LINES = (CASES / "messages-more.jsonl").read_text(encoding="utf-8").splitlines()
SAMPLES = {case["id"]: case for case in map(json.loads, LINES)}
ABC = [231.0, 229.0, 233.0]


def tasmota(name, volts, **more):
    return f"tele/{name}/SENSOR", {"ENERGY": {"Voltage": volts} | more}


HALL = tasmota("hall", ABC)


class Drafted:
    """Each message is a topic, a payload, and perhaps a time, which is None if it is retained."""

    def __init__(self, *messages, **options):
        survey, self._messages = Survey(), []
        for topic, payload, *time in messages:
            data = (payload if isinstance(payload, str) else json.dumps(payload)).encode()
            survey.hear(topic, data, time == [None], time[0] if time else 0)
            self._messages.append((topic, data))
        draft = Draft.of(survey, **options)
        self.notes, self.sensors = "\n".join(draft.notes()), {}
        if draft.sensors:
            data = draft.scenario({"url": "mqtt://127.0.0.1"})
            self.scenario, self.plant, self._data = Scenario(data), data["plant"], data
            self.sensors = {sensor["id"]: sensor for sensor in data["sensors"]}

    def values(self, name, messages=None):
        """The newest of each value that the sensor would read in a run."""
        place = self.scenario.ids.index(name)
        source = self.scenario.spec.sensors[place].source
        decoder = make_decoder(source.device, source.fields, self.scenario.selections[place])
        messages, newest = messages or self._messages, {}
        outcomes = [decoder.decode(*m) for m in messages if covers(source.mqtt, m[0])]
        for outcome in [*outcomes, *decoder.release()]:
            if isinstance(outcome, Values):
                newest |= {n: v for n, v in enumerate(outcome.values) if v is not None}
        return [newest[n] for n in sorted(newest)]

    def run(self, steps, folder):
        """Simulate it on what its decoders make of each step's messages."""
        steps = [[(topic, json.dumps(data).encode()) for topic, data in step] for step in steps]
        sensors = []
        for name, sensor in self.sensors.items():
            columns = list("abc"[: len(sensor["C"])])
            rows = [columns, *(self.values(name, step) or ["NaN"] for step in steps)]
            (folder / name).write_text("".join(",".join(map(str, row)) + "\n" for row in rows))
            sensors.append(sensor | {"source": {"file": name, "columns": columns}})
        data = {key: value for key, value in self._data.items() if key not in ("clock", "mqtt")}
        return simulate(Scenario(data | {"sensors": sensors}, folder))


def sample(name, *more):
    messages = SAMPLES[name]["messages"]
    return Drafted(
        *((m["topic"], m["payload"], None if m["retain"] else 0) for m in messages), *more
    )


@pytest.mark.parametrize("name", [name for name in SAMPLES if "fields" in SAMPLES[name]["expect"]])
def test_the_samples_with_fields(name):
    (sensor,) = sample(name).sensors.values()
    assert SAMPLES[name]["expect"].items() <= sensor["source"].items()


def test_an_inverters_strings_are_no_phases():
    drafted = sample("discover-inverter-dc-strings", HALL)
    assert drafted.values("growatt") == [231.1]
    assert drafted.plant["x0"] == ABC
    assert "pv2voltage is named as a DC voltage" in drafted.notes


def test_a_stale_retained_value_sets_nothing():
    drafted, expected = (
        sample("discover-stale-retained"),
        SAMPLES["discover-stale-retained"]["expect"],
    )
    assert drafted.plant["x0"] == expected["x0"]
    assert {sensor["R"] for sensor in drafted.sensors.values()} == {expected["R"]}
    assert drafted.sensors["gone"]["tolerance"] == drafted.sensors["hall"]["tolerance"]


def test_plugs_that_are_off_are_left_out():
    drafted = sample("run-plugs-switched-off")
    assert list(drafted.sensors) == ["hall"]
    assert "Left out tele/kettle: it reads 0 V" in drafted.notes


def test_a_plug_that_is_switched_off_later_gives_no_reading():
    topic = "plug/sensor/voltage/state"
    drafted = Drafted((topic, 230.5, 0), (topic, 0, 1), (topic, 0, 2))
    assert drafted.values("plug") == drafted.plant["x0"] == [230.5]


def each(topic, marks="123", payload=lambda volts: volts):
    return [(topic.format(mark), payload(v)) for mark, v in zip(marks, ABC, strict=True)]


def keys(key, marks="123"):
    return [("site/m", dict(each(key, marks)))]


@pytest.mark.parametrize(
    ("messages", "values"),
    [
        (each("evcc/site/grid/voltages/{}"), ABC),
        (each("emon/emonTx4_17/V{}"), ABC),
        (each("deye/ac/l{}/voltage") + each("deye/dc/pv{}/voltage"), ABC),
        (each("N/1/grid/30/Ac/L{}/Voltage", payload=lambda v: {"value": v}), ABC),
        (each("meter/L{}", payload=lambda v: {"voltage": v, "current": 230}), ABC),
        ([*each("meter/{}_voltage", "abc"), ("meter/voltage", 231)], ABC),
        (each("p1/1-0:{}2.7.0", "357"), ABC),
        ([*each("mbmd/m/Voltage/L{}"), ("mbmd/m/Voltage", 231)], ABC),
        *[(keys(key), ABC) for key in ("U{}", "uL{}", "VoltageL{}", "Vac{}", "l{}.voltage")],
        (keys("1-0:{}2.7.0*255", "357"), ABC),
        (keys("grid_voltage_{}", "rst"), ABC),
        ([("site/m", {"voltage": ABC, "voltage_max": [240] * 3, "U12": 400})], ABC),
        (each("openWB/evu/VPhase{}"), ABC),
        ([("openWB/counter/0/get/voltages", ABC)], ABC),
        (each("homie/meter/grid/voltage-l{}"), ABC),
        (each("home/pv-meter/L{}/voltage"), ABC),
        (keys("0100{}0700ff", ["20", "34", "48"]), ABC),
        ([("inverter", {"input_1_voltage": 240, "ac_voltage": 231})], [231]),
        ([("nut/ups/input.voltage", 231), ("nut/ups/output.voltage", 230)], [231]),
        ([("site/m", {"id": n, "voltage": 231}) for n in range(3)], [231]),
        ([("ht/status/temperature:0", {"tC": 21}), ("ht/status/humidity:0", {"rh": 40})], [21, 40]),
        ([("zigbee2mqtt/valve", {"local_temperature": 21, "eco_temperature": 17})], [21]),
        ([("site/m", {"u1": 23100, "u2": 22900, "u3": 23300})], ABC),
        ([("emon/emonpi/vrms", 241.3), ("emon/emonpi/power1", 230)], [241.3]),
        ([(f"solar/116180000001/{n}/voltage", 230 + n) for n in range(3)], [230]),
        ([("inverter/hm/ch0/U_AC", 230), ("inverter/hm/ch1/U_DC", 231)], [230]),
        ([("mbmd/sdm1201-2/Voltage", 232.4)], [232.4]),
        ([("plug/status/switch:0", {"voltage": 230, "temperature": {"tC": 45}})], [230]),
        ([(f"shellies/shellyem-1/emeter/{n}/voltage", 226.8) for n in (0, 1)], [226.8]),
        ([tasmota("dual", [230, 230])], [230]),
        ([tasmota("m", [231, 0, 233])], [231, 233]),
        ([("tele/m/SENSOR", {"AM2301": {"Humidity": 40, "Temperature": -2}})], [-2, 40]),
        ([("zigbee2mqtt/m", {"temperature": 21, "humidity": 40, "voltage": 2300})], [21, 40]),
        ([("ht/status/temperature:0", {"id": 0, "tC": 21, "tF": 69.8})], [21]),
        ([("n/sensor/air_temperature/state", 21), ("n/sensor/air_humidity/state", 40)], [21, 40]),
    ],
)
def test_one_sensor_is_found_and_read(messages, values):
    drafted = Drafted(*messages)
    (name,) = drafted.sensors
    assert drafted.values(name) == drafted.plant["x0"] == values


@pytest.mark.parametrize(
    "message",
    [
        *keys("pv{}_voltage"),
        *keys("Vpv{}"),
        *keys("string{}.voltage"),
        *keys("cell_voltage_{}"),
        ("N/1/battery/2/Dc/0/Voltage", {"value": 240}),
        ("car/state", {"batteryVoltage": 235}),
        ("battery/voltage", 226),
        ("inverter/tracker1/voltage", 235),
        ("shellies/shellyplug-s-1/temperature", 35),
        tasmota("uncalibrated", 245),
        ("ups/state", {"voltage_nominal": 230}),
        ("site/other", {"voltage": 120}),
        ("site/lines", {"u1": 400, "u2": 401, "u3": 399}),
        ("tele/probe/SENSOR", {"DS18B20": {"Temperature": -127}}),
        ("zigbee2mqtt/lamp", {"color_temp": 120}),
    ],
)
def test_what_is_not_on_the_supply_is_left_out(message):
    assert list(Drafted(HALL, message).sensors) == ["hall"]


def test_numbered_plugs_are_not_the_phases_of_one_meter():
    drafted = Drafted(
        *each("plug{}/sensor/voltage/state"),
        *each("home/p{}/voltage"),
        *each("ha/sensor/plug_voltage{}/state", ["", "_2", "_3"]),
    )
    assert [sensor["C"] for sensor in drafted.sensors.values()] == [[[1]]] * 9


def test_devices_that_share_a_topic_are_not_one_sensor():
    drafted = Drafted(*(("rtl_433/events", {"id": n % 2, "temperature_C": n}) for n in range(3)))
    assert not drafted.sensors
    assert "told apart by 'id'" in drafted.notes


def test_a_probe_on_a_plug_is_found():
    report = {"ENERGY": {"Voltage": 231}, "DS18B20": {"Temperature": 21}}
    drafted = Drafted(("tele/m/SENSOR", report | {"ANALOG": {"Temperature": 45}}))
    assert [drafted.values(name) for name in drafted.sensors] == [[231], [21]]


def test_a_retained_phase_of_a_live_meter_sets_nothing():
    drafted = Drafted(("m/L1/voltage", 231), ("m/L2/voltage", 200, None), ("m/L3/voltage", 233))
    assert drafted.plant["x0"] == [231, 232, 233]
    assert drafted.sensors["m"]["R"] == 0.25


def test_a_phase_that_reads_zero_by_design_is_not_read():
    sensor = Drafted(HALL, tasmota("m", [231, 0, 233])).sensors["m"]
    assert (sensor["source"]["phases"], sensor["C"]) == (["A", "C"], [[1, 0, 0], [0, 0, 1]])


def test_a_lone_voltage_is_put_on_the_phase_that_it_follows():
    random, messages = np.random.default_rng(1), []
    for time, volts in enumerate(230 + random.normal(0, 0.5, (20, 3)).cumsum(axis=0)):
        messages += [(*tasmota("hall", list(volts)), time), (*tasmota("plug", volts[2] + 2), time)]
    drafted = Drafted(*messages)
    assert drafted.sensors["plug"]["C"] == [[0, 0, 1]]
    assert "plug: It is on phase C: its readings rise and fall" in drafted.notes


@pytest.mark.parametrize(
    ("phases", "words", "tolerance"),
    [([236, 229, 223], "It is on phase B", 2.3), (ABC, "Phase B is a guess. To change it", 4)],
)
def test_the_level_shows_the_phase_only_if_the_phases_are_far_apart(phases, words, tolerance):
    drafted = Drafted(tasmota("hall", phases), tasmota("plug", 229.2))
    assert drafted.sensors["plug"]["C"] == [[0, 1, 0]]
    assert drafted.sensors["plug"]["tolerance"] == [tolerance]
    assert words in drafted.notes


def test_plugs_and_a_dead_phase_neither_drag_a_meter_nor_raise_alarms(tmp_path):
    random = np.random.default_rng(2)

    def reports(volts, on=True):
        noisy = (volts + random.normal(0, 0.2, (3, 3))).tolist()
        # The plugs are 2 V off, so their phases are guessed wrongly.
        plugs = [round(v + error) * on for v, error in zip(noisy[2], (-2, 2, -2), strict=True)]
        meters = [tasmota("hall", noisy[0]), tasmota("barn", [noisy[1][0], 0, noisy[1][2]])]
        return meters + [tasmota(f"plug{n}", v, Power=0) for n, v in enumerate(plugs)]

    drafted = Drafted(*reports(ABC))
    assert len(drafted.sensors) == 5
    # The run is on another day, and the plugs are switched off halfway.
    truth = np.add(ABC, -9) + random.normal(0, 0.1, (120, 3)).cumsum(axis=0)
    result = drafted.run([reports(volts, k < 60) for k, volts in enumerate(truth)], tmp_path)
    assert not result.alarm.any()
    assert np.abs(result.filtered[0] - truth[:, None]).max() < 1


def test_only_thermometers_that_read_alike_share_a_state():
    rooms = {"desk": 21, "fridge": 4, "shelf": 21.4}
    messages = [(f"zigbee2mqtt/{room}", {"temperature": t}) for room, t in rooms.items()]
    drafted = Drafted(*messages, HALL, quantities=["temperature"])
    assert (drafted.plant["unit"], drafted.plant["x0"]) == ("°C", [21.2, 4])
    assert [drafted.sensors[room]["C"] for room in rooms] == [[[1, 0]], [[0, 1]], [[1, 0]]]


def announced(name, template, unit="V", **more):
    config = {
        "~": "box",
        "stat_t": "~/data",
        "val_tpl": template,
        "unit_of_meas": unit,
        "name": name,
    }
    device = {"dev": {"ids": ["b1"], "name": "Box"}}
    return f"homeassistant/sensor/box/{name}/config", config | device | more, None


@pytest.mark.parametrize(
    ("configs", "values"),
    [
        ([announced("Mains", "{{ value_json.r[0] | float / 10 }}")], [231]),
        ([announced("Air", "{{ value_json.t if value_json.t is defined }}", "°C")], [-3]),
        ([announced("Mains", "{{ (value_json['m v'] | int(0)) | round(1) }}", "mV")], [230]),
        ([announced(f"L{n + 1}", f"{{{{ value_json.r[{n}] * 0.1 }}}}") for n in range(3)], ABC),
        (
            [
                announced("Air", "{{ value_json.get('t') }}", "°C"),
                announced("Damp", "{{ value_json.h }}", "%", dev_cla="humidity"),
                announced("Charge", "{{ value_json.b }}", "%", dev_cla="battery"),
            ],
            [-3, 40],
        ),
        (
            [
                (
                    "ha/device/box/config",
                    {"dev": {"ids": "b1", "name": "Box"}, "state_topic": "box/data"}
                    | {"cmps": {"t": announced("Air", "{{value_json.t}}", "°C", p="sensor")[1]}},
                )
            ],
            [-3],
        ),
    ],
)
def test_home_assistants_topics_give_paths_and_units(configs, values):
    state = {"r": [2310, 2290, 2330], "m v": 230_000, "t": -3, "h": 40, "b": 90}
    assert Drafted(("box/data", state), *configs).values("Box") == values


def test_what_is_announced_but_cannot_be_read_is_named():
    odd = announced("Odd", "{{ value_json.t + 3 }}", "°C")
    drafted = Drafted(("box/data", {"t": 1}), odd, announced("Slow", "", stat_t="else/where"))
    assert not drafted.sensors
    assert "Box Odd: its template" in drafted.notes
    assert "Box Slow: announced on else/where, but not heard" in drafted.notes
