"""Other sensors than three-phase meters, from a file or from `discover` to a running network."""

import asyncio
import re
import shlex

import numpy as np
import pytest

from fdinet import Scenario, load_scenario, simulate
from tests.bridged import Bridged, listening_to
from tests.brokers import publish
from tests.support import ROOT, eventually, outside_data, rows

VALUES = ["humidity", "temperature"]
STATES = [f"{value}_{place}" for place in ("outdoors", "indoors") for value in VALUES]
MOTES = {
    1: {"mqtt": "motes/1", "device": "json", "fields": ["air.rh", "air.t"]},
    2: {"mqtt": "motes/2/+", "device": "topics", "fields": ["motes/2/rh", "motes/2/t#value"]},
    3: {"mqtt": "zigbee2mqtt/3", "device": "zigbee2mqtt", "fields": VALUES},
    4: {"mqtt": "v3/a/devices/4/+", "device": "the-things-stack", "fields": VALUES},
}


def recording(mote):
    path = outside_data("suthaharan-multi-hop.csv")
    return {"file": str(path), "columns": VALUES, "where": {"mote_id": mote}}


def recorded():
    """(steps, motes, values), and the steps that the file's authors marked as an event."""
    table = np.loadtxt(recording(1)["file"], delimiter=",", skiprows=1).reshape(4, 4690, 6)
    return table[..., 3:5].swapaxes(0, 1), table[..., 5].any(axis=0)


def motes(source):
    """Motes 1 and 2 are outdoors, and 3 and 4 indoors."""
    rated = {"R": [[0.25, 0], [0, 0.01]], "tolerance": [3, 0.5]}
    sensors = [
        {"id": n, "C": np.eye(4)[2 * (n > 2) :][:2].tolist(), "source": source(n)} | rated
        for n in MOTES
    ]
    plant = {"states": STATES, "A": 1, "Q": np.diag([0.013, 0.0005] * 2).tolist()}
    plant |= {"x0": [50, 25] * 2, "guess": {"covariance": 100}}
    network = {"generate": "regular"}
    return {"plant": plant, "sensors": sensors, "network": network, "estimator": "resilient"}


@pytest.mark.slow
def test_real_motes_run_from_their_file_and_only_their_event_raises_alarms():
    values, event = recorded()
    steps = 2500
    scenario = Scenario(motes(recording) | {"steps": steps})
    result = simulate(scenario)
    assert scenario.warnings == []
    assert np.array_equal(result.readings[0], values[:steps])
    before = int(event.argmax())
    assert not result.alarm[0, :before].any()
    assert result.alarm[0, before:].any()
    means = values[:before].reshape(-1, 2, 2, 2).mean(axis=2).reshape(-1, 1, 4)
    assert np.abs(result.filtered[0, :before] - means).mean() < 0.1


def test_real_motes_run_through_mqtt_stand_ins(broker, cli, tmp_path):
    broker.start()
    values, _ = recorded()
    data = motes(MOTES.get) | {"mqtt": {"url": broker.url}}
    scenario = Scenario(data | {"clock": {"mode": "realtime", "period": 0.05}})

    def play(mote):
        source = MOTES[mote]
        options = ["--device", source["device"], "--topic", source["mqtt"], "--url", broker.url]
        options += [f"--field={field}" for field in source["fields"]]
        options += ["--recording", recording(mote)["file"], f"--where=mote_id={mote}"]
        options += [f"--column={name}" for name in VALUES]
        return cli.start("play", *options, "--period", 0.1, "--steps", 10)

    async def run():
        async with Bridged(scenario, tmp_path / "run") as stage:
            await eventually(lambda: not stage.bridge.trouble, "the connection")
            for job in list(map(play, MOTES)):
                await asyncio.to_thread(job.wait)
            await eventually(lambda: all(d["readings"] for d in stage.bridge.devices), "readings")
            return await stage.stop()

    assert not any(row["rejected"] for row in asyncio.run(run())["devices"])
    expected = values[0].reshape(2, 2, 2).mean(axis=1).ravel()
    for mote in MOTES:
        taken = {row["y1"] for row in rows(tmp_path / "run", "readings", node=mote)}
        assert set() < taken - {None} <= set(values[:10, mote - 1, 0])
        last = rows(tmp_path / "run", "estimates", node=mote)[-1]
        assert [last[name] for name in STATES] == pytest.approx(expected, abs=1.5)


def test_the_guide_takes_a_plug_and_a_thermometer_to_a_running_network(broker, cli, tmp_path):
    broker.start()
    guide = (ROOT / "docs" / "devices.md").read_text(encoding="utf-8")
    messages = [shlex.split(line)[1::2] for line in re.findall(r"mosquitto_pub (.*)", guide)]
    for topic, payload in messages:
        publish(broker.port, topic, payload, "--retain", "--qos", 1)
    found = cli.inline("discover", broker.url, "--seconds", 1).out
    (tmp_path / "site.yaml").write_text(found, encoding="utf-8")
    scenario = load_scenario(tmp_path / "site.yaml", clock={"mode": "realtime", "period": 0.05})
    assert scenario.warnings == []

    async def run():
        async with Bridged(scenario, tmp_path / "run") as stage:
            async with listening_to(broker.url, "fdinet/#") as heard:
                await heard("fdinet/estimate/plug")
                for topic, payload in messages:
                    publish(broker.port, topic, payload.replace("21.5", "17.5"))
                news = await heard("fdinet/estimate/study", reading=[17.5, 48])
                news = await heard("fdinet/estimate/plug", step=news["step"] + 2)
            await stage.stop()
            return news["estimate"]

    expected = {"Va": 231, "temperature": 17.5, "humidity": 48}
    assert asyncio.run(run()) == pytest.approx(expected, abs=0.1)
