"""Meters and radios in a Compose project."""

import pytest

from tests.brokers import first_message, metered, publish, tasmota
from tests.containers.support import docker, poll, runs
from tests.support import save

pytestmark = [pytest.mark.slow, pytest.mark.timeout(1200), pytest.mark.usefixtures("own_mosquitto")]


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


def test_a_serial_port_with_colons_and_a_network_with_ipv6(cli, engine, project, tmp_path, request):
    """The image is not built, and a script that prints its arguments stands in for `fdinet`."""
    (port := tmp_path / "usb-unit_60:55:F9-if00").symlink_to("/dev/zero")
    data = metered([1], gateway={"serial": str(port), "module": "ebyte"})
    data["sensors"][0]["source"] = {"lora": 7}
    written = cli.inline(
        "compose", save(tmp_path / "s.yaml", data), "--out", project.folder, "--json"
    )
    docker("tag", engine, image := written.json["image"])
    # Compose v2 removes only the images of containers that it finds.
    request.addfinalizer(lambda: docker("rmi", image, check=False))
    (script := tmp_path / "script").write_text(
        '#!/bin/sh\nstat -c %t:%T /dev/radio; hostname -i; printf "%s\\n" "$@"\n'
    )
    script.chmod(0o755)
    network = {"enable_ipv6": True, "ipam": {"config": [{"subnet": "fd76:1::/64"}]}}
    save(project.folder / "docker-compose.override.yml", {"networks": {"testbed": network}})

    mount = f"{script}:/opt/venv/bin/fdinet:ro"
    said = project("run", "--rm", "--no-deps", "-T", "-v", mount, "gateway").splitlines()

    assert said[0] == "1:5"  # the numbers of /dev/zero
    ipv4, _ipv6 = sorted(said[1].split(), key=lambda address: ":" in address)
    assert said[-1] == f"--advertise={ipv4}"
