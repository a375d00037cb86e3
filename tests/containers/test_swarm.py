"""A stack on a swarm of one."""

import base64
import json
import secrets
import socket

import pytest

from node.lora.frame import Frame
from tests.brokers import metered, publish, tasmota
from tests.containers.support import build, call, docker, poll, runs, unavailable
from tests.support import assert_same_tables, save

pytestmark = [pytest.mark.slow, pytest.mark.timeout(1200)]

STACK = "fdinet-test"
GATEWAY = "docker_gwbridge"


def stack_containers():
    return docker("ps", "-aq", "--filter", f"label=com.docker.stack.namespace={STACK}")


@pytest.fixture
def swarm(engine):
    """Gives a list for the images to remove afterwards."""
    if docker("info", "-f", "{{.Swarm.LocalNodeState}}") != "inactive":
        unavailable("this engine is in a swarm already, which the test will not touch")
    had_gateway = GATEWAY in docker("network", "ls")
    docker("swarm", "init", "--advertise-addr", "127.0.0.1", "--listen-addr", "127.0.0.1:2377")
    images = []
    yield images
    try:
        docker("stack", "rm", STACK)
        poll(lambda: not stack_containers(), "the stack to go")
    finally:
        docker("swarm", "leave", "--force")

    def gateway_gone():
        call("docker", "network", "rm", GATEWAY, check=False)
        return GATEWAY not in docker("network", "ls")

    if not had_gateway:
        poll(gateway_gone, "the swarm's own network to go")
    for image in images:
        docker("rmi", image)


def test_a_stack_gives_the_tables_of_processes(cli, swarm, exact, tmp_path):
    scenario, expected = exact
    folder = tmp_path / "stack"
    written = cli.inline("compose", scenario, "--swarm", "--workers", 3, "--out", folder, "--json")
    build(folder, written.json["image"])
    swarm.append(written.json["image"])

    docker("stack", "deploy", "--resolve-image=never", "-c", folder / "docker-compose.yml", STACK)

    ((run, summary),) = poll(lambda: runs(folder), "the run to end").items()
    assert summary["status"] == "complete"
    assert_same_tables(run, expected)
    poll(lambda: not docker("ps", "-q", "--filter", f"name={STACK}_"), "the services to exit")


@pytest.mark.usefixtures("own_mosquitto")
def test_a_meter_and_a_forwarder_reach_a_stack(cli, swarm, tmp_path, free_port, monkeypatch):
    port, folder, password = free_port(), tmp_path / "stack", secrets.token_hex(8)
    monkeypatch.setenv("FDINET_MQTT_PASSWORD", password)
    data = metered(steps=100, mqtt={"port": port}, gateway={"udp": f"0.0.0.0:{port}"})
    data["sensors"][1]["source"] = {"lora": 7}
    options = ["--swarm", "--open-broker", "--out", folder, "--json"]
    image = cli.inline("compose", save(tmp_path / "s.yaml", data), *options).json["image"]
    build(folder, image)
    swarm.append(image)

    docker("stack", "deploy", "--resolve-image=never", "-c", folder / "docker-compose.yml", STACK)

    def report_until_the_end():
        login = ["-u", "fdinet", "-P", password]
        publish(port, "tele/1/SENSOR", tasmota(240, 240, 240), *login, check=False)
        frame = base64.b64encode(Frame(7, 1, (230, 230, 230)).pack()).decode()
        packet = json.dumps({"rxpk": [{"stat": 1, "data": frame}]}).encode()
        with socket.socket(type=socket.SOCK_DGRAM) as forwarder:
            forwarder.sendto(b"\2ab\0" + bytes(8) + packet, ("127.0.0.1", port))
        return runs(folder)

    poll(lambda: any(folder.glob("runs/*/services.json")), "the start")
    (summary,) = poll(report_until_the_end, "the run to end").values()
    assert summary["status"] == "complete"
    assert {row["sensor"] for row in summary["devices"] if row.get("readings")} == {"1", "2"}
