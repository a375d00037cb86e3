"""Meters and radios in a Compose project."""

import os
import secrets

import pytest

from tests.brokers import first_message, metered, publish, tasmota
from tests.containers.support import call, docker, poll, runs
from tests.support import save

pytestmark = [pytest.mark.slow, pytest.mark.timeout(1200)]


@pytest.fixture(autouse=True)
def _own_mosquitto(engine, monkeypatch):
    """A name of our own for the image, since a project's clean-up removes all that it used."""
    image = os.environ.get("FDINET_MOSQUITTO_IMAGE", "eclipse-mosquitto:2")
    if call("docker", "image", "inspect", image, check=False).returncode:
        docker("pull", image)
    alias = f"fdinet-test-mosquitto:{secrets.token_hex(4)}"
    docker("tag", image, alias)
    monkeypatch.setenv("FDINET_MOSQUITTO_IMAGE", alias)
    yield
    docker("rmi", alias, check=False)


@pytest.mark.parametrize("opened", [False, True], ids=["loopback", "password"])
def test_a_meter_on_the_host_joins(cli, project, tmp_path, free_port, monkeypatch, opened):
    port, login = free_port(), ["-u", "fdinet", "-P", "pa$$ word"] * opened
    data = metered([1], steps=100, mqtt={"port": port})
    data["clock"]["period"] = 0.1
    if opened:
        monkeypatch.setenv("FDINET_MQTT_PASSWORD", login[-1])
        # Even this test keeps the port from other hosts.
        monkeypatch.setenv("FDINET_MQTT_PORT", f"127.0.0.1:{port}")
    options = ["--out", project.folder, *["--open-broker"] * opened]
    cli.inline("compose", save(tmp_path / "s.yaml", data), *options)
    up = project.start()
    poll(lambda: any(project.folder.glob("runs/*/services.json")), "the start")
    assert first_message(port, "fdinet/status", *login)["state"] == "online"

    assert publish(port, "tele/1/SENSOR", tasmota(240, 240, 240), *login)
    assert publish(port, "anonymous", "", check=False) != opened
    poll(lambda: up.process.poll() is not None, "`up` to return")
    (summary,) = runs(project.folder).values()
    assert (summary["status"], summary["devices"][0]["readings"]) == ("complete", 1)


def test_stand_ins_play_a_meter_and_a_radio(cli, project, tmp_path):
    data = metered(steps=40, stand_ins=True, gateway={"serial": "/dev/radio", "module": "ebyte"})
    data["sensors"][1]["source"] = {"lora": 7}
    cli.inline("compose", save(tmp_path / "s.yaml", data), "--out", project.folder)
    project("up")
    (summary,) = runs(project.folder).values()
    assert summary["status"] == "complete"
    assert {row["sensor"] for row in summary["devices"] if row.get("readings")} >= {"1", "2"}
