"""The bridge, the embedded broker and the stand-ins, with real Mosquitto and its clients."""

import asyncio
import os
import signal

import pytest

from fdinet import load_scenario
from fdinet.protocol.addresses import PASSWORD_VARIABLE, BrokerUrl
from fdinet.scenario import Scenario
from node.mqtt.client import connect
from node.mqtt.refusals import Refused
from tests.bridged import Bridged, listening_to
from tests.brokers import first_message, metered, publish, tasmota
from tests.support import bias, code_blocks, eventually, read_json, rows, save

SECRET = "s3cret-horse"


async def test_a_meter_joins_mid_run_is_used_once_and_goes_silent(broker, tmp_path, caplog):
    broker.start()
    publish(broker.port, "tele/2/SENSOR", tasmota(1, 1, 1), "--retain")
    scenario = Scenario(metered(["a/#+%", "Süd"], mqtt={"url": broker.url}))
    topic = "fdinet/estimate/a%2F%23%2B%25"
    async with Bridged(scenario, tmp_path) as run, listening_to(broker.url, "fdinet/#") as heard:
        await heard(topic, silent=True, reading=[None] * 3)
        for _ in range(3):
            publish(broker.port, "tele/1/SENSOR", "{broken")
        publish(broker.port, "tele/1/SENSOR", tasmota(240, None, 0))
        news = await heard(topic, silent=False)
        later = await heard(topic, silent=True)
        summary = await run.stop()

    assert (news["node"], news["reading"]) == ("a/#+%", [240, None, 0])
    assert news["estimate"]["Va"] > news["estimate"]["Vb"] == 230 > news["estimate"]["Vc"]
    assert later["reading"] == [None] * 3
    counts = [(row["readings"], row["ignored"], row["rejected"]) for row in summary["devices"]]
    assert counts == [(1, 0, 3), (0, 1, 0)]
    assert caplog.text.count("rejected a message") == 1
    assert first_message(broker.port, "fdinet/status")["state"] == "offline"


async def test_alarms_are_published_and_never_read_back(broker, tmp_path):
    broker.start()
    data = metered([1, 2, 3, 4], attacks=[bias("2->1", value=(50, 0, 0))])
    data["sensors"][0]["source"]["mqtt"] = "#"
    scenario = Scenario(data | {"mqtt": {"url": broker.url, "prefix": "lab/7"}})
    async with Bridged(scenario, tmp_path) as run, listening_to(broker.url, "lab/#") as heard:
        for _ in range(3):
            await heard("lab/7/alarm/1", receiver="1", sender="2", excluded=True)
        row = (await run.stop())["devices"][0]
    assert row["readings"] == row["ignored"] == row["rejected"] == 0


async def test_a_broker_may_start_late_and_restart(broker, tmp_path, caplog):
    async with Bridged(Scenario(metered(mqtt={"url": broker.url})), tmp_path) as run:
        for volts, trouble in ((231, "cannot reach the broker"), (232, "lost the broker")):
            await eventually(lambda: run.bridge.trouble, "the trouble")
            assert f"bridge: {trouble} at {broker.url}" in caplog.text
            broker.start()
            await eventually(lambda: not run.bridge.trouble, "the connection")
            async with listening_to(broker.url, "fdinet/#") as heard:
                publish(broker.port, "tele/1/SENSOR", tasmota(volts, 230, 230))
                await heard("fdinet/estimate/1", reading=[volts, 230, 230])
            broker.stop()
        assert not (await run.stop())["lost_services"]


def test_a_wrong_password_fails_the_run_and_is_kept_nowhere(broker, cli, tmp_path):
    broker.start(broker.with_user("ada", "another"))
    path = save(tmp_path / "s.yaml", metered([1], mqtt={"url": broker.url, "username": "ada"}))
    done = cli("run", path, "--out", "run", code=1, env={PASSWORD_VARIABLE: SECRET})
    assert "refused the user name 'ada' or its password" in done.err
    assert SECRET not in done.out + done.err
    files = [file for file in (tmp_path / "run").rglob("*") if file.is_file()]
    assert not [file for file in files if SECRET.encode() in file.read_bytes()]


async def test_tls_with_a_password_file_and_a_client_certificate(broker, tmp_path):
    (server, server_key), (ours, our_key) = broker.certificate("server"), broker.certificate("us")
    tls = [f"certfile {server}", f"keyfile {server_key}", f"cafile {ours}"]
    broker.start(*tls, "require_certificate true", broker.with_user("ada", SECRET))
    (broker.folder / "password").write_text(f"{SECRET}\r\n")
    mqtt = {"url": broker.url.replace("mqtt", "mqtts")}
    for more, words in (
        ({"ca_file": server}, "certificate that is not trusted"),
        ({"cert_file": ours, "key_file": our_key}, "mqtt.cert_file"),
        ({"username": "ada", "password_file": "password"}, "wants a user name"),
    ):
        async with Bridged(Scenario(metered(mqtt=mqtt)), tmp_path / words) as run:
            assert words in (await run.summary())["error"]
        mqtt |= more

    out = tmp_path / "run"
    async with Bridged(Scenario(metered(mqtt=mqtt), broker.folder), out) as run:
        login = ["--cafile", server, "--cert", ours, "--key", our_key, "-u", "ada", "-P", SECRET]
        publish(broker.port, "tele/1/SENSOR", tasmota(231, 230, 230), *login)
        await eventually(lambda: run.bridge.devices[0]["readings"], "the reading")
        await run.stop()
    assert not (out / "inputs").exists()
    async with connect(load_scenario(out / "scenario.yaml").spec.mqtt.located(out)):
        pass


async def test_a_password_without_a_name_is_refused(broker, monkeypatch):
    broker.start(broker.with_user("ada", SECRET))
    monkeypatch.setenv(PASSWORD_VARIABLE, SECRET)
    with pytest.raises(Refused, match=r"mqtt\.username"):
        await connect({"url": broker.url}).__aenter__()


@pytest.mark.portability
def test_the_embedded_broker_takes_a_recording_and_tells_of_a_lost_bridge(cli, tmp_path):
    run = cli.start("run", save(tmp_path / "s.yaml", metered([1])), "--out", "run", "--json")
    run.wait_until((tmp_path / "run/services.json").exists, "the start")
    (bridge,) = [s for s in read_json(tmp_path / "run/services.json") if s["role"] == "bridge"]
    host, port = BrokerUrl.parse(bridge["broker"]).address
    assert host == "127.0.0.1"
    assert bridge["broker"] in run.err

    (tmp_path / "volts.csv").write_text("a,b,c\n" + "250,250,250\n" * 5)
    device = ["--device", "tasmota", "--topic", "tele/1/SENSOR", "--url", bridge["broker"]]
    recording = ["--recording", "volts.csv", "--column=a", "--column=b", "--column=c"]
    cli.inline("play", *device, *recording, "--period", 0.1)
    publish(port, "tele/1/SENSOR", "{broken")
    run.wait_until(lambda: "rejected" in (tmp_path / "run/logs/bridge.log").read_text(), "a log")

    async def lose_the_bridge():
        async with listening_to(bridge["broker"], "fdinet/#") as heard:
            first = await heard("fdinet/estimate/1")
            await heard("fdinet/estimate/1", step=first["step"] + 20)
            os.kill(bridge["pid"], signal.SIGKILL)
            await heard("fdinet/status", state="lost")

    asyncio.run(lose_the_bridge())
    run.process.send_signal(signal.SIGINT)
    assert "Rejected from 1" in run.wait(1).err
    assert rows(tmp_path / "run", "estimates")[-1]["Va"] > 231
    assert "url" not in (tmp_path / "run/scenario.yaml").read_text()


def test_the_guides_scenario_loads(tmp_path):
    (path := tmp_path / "site.yaml").write_text(*code_blocks("devices.md", "yaml"))
    assert load_scenario(path).warnings == []


def test_both_examples_run_at_once_on_stand_ins(cli):
    names = ("three-phase-mqtt", "three-phase-lora")
    for job in [cli.start("run", name, "--steps=4", "--workers=1", "--json") for name in names]:
        summary = job.wait().json
        sensors = [row for row in summary["devices"] if row.get("sensor") is not None]
        assert len(sensors) >= 10
        assert all(row["readings"] and not row.get("rejected") for row in sensors)
        assert summary["rmse"] < 2
