import pytest
import yaml

from tests.brokers import metered
from tests.support import save


@pytest.fixture
def services(cli, tmp_path):
    def write(data, *options, code=0):
        cli.inline("compose", save(tmp_path / "s.yaml", data), "--out", "p", *options, code=code)
        return code or yaml.safe_load((tmp_path / "p/docker-compose.yml").read_text())["services"]

    return write


def on_radio(**gateway):
    data = metered([1], gateway=gateway)
    data["sensors"][0]["source"] = {"lora": 1}
    return data


def test_mosquitto_is_on_loopback_unless_opened_with_a_password(services):
    closed = services(metered())["mosquitto"]
    assert closed["ports"] == ["127.0.0.1:${FDINET_MQTT_PORT:-1883}:1883"]
    assert "ports" not in services(metered(), "--swarm")["mosquitto"]
    opened = services(metered(), "--open-broker")["mosquitto"]
    assert opened["ports"] == ["${FDINET_MQTT_PORT:-1883}:1883"]
    assert "allow_anonymous" not in opened["command"][0]
    assert opened["environment"]["FDINET_MQTT_PASSWORD"].startswith("${FDINET_MQTT_PASSWORD:?")


def test_an_absent_name_stalls_no_service_beside_our_own_broker(services):
    found = services(metered(stand_ins=True))
    del found["setup"]
    assert {service["environment"]["RES_OPTIONS"] for service in found.values()} == {
        "timeout:1 attempts:1"
    }


def test_only_the_bridge_gets_the_way_and_the_password_to_another_broker(services, tmp_path):
    (file := tmp_path / "password").write_text("hunter2")
    data = metered(mqtt={"url": "broker.invalid", "password_file": "password"})
    found = services(data)
    assert "mosquitto" not in found
    assert found["bridge"]["volumes"] == [f"{file}:{file}:ro", "key-bridge:/run/secrets:ro"]
    assert [name for name in found if "outside" in found[name].get("networks", ())] == ["bridge"]
    assert not list((tmp_path / "p").rglob("password"))
    assert "getent ahostsv4 bridge-inside" in found["bridge"]["entrypoint"][2]
    services(data, "--open-broker", code=2)


def test_the_gateway_gets_its_port_or_device(services):
    assert services(on_radio(udp="127.0.0.1:1701"))["gateway"]["ports"] == [
        "127.0.0.1:1701:1700/udp"
    ]
    serial = on_radio(serial="/dev/radio", module="reyax")
    assert services(serial)["gateway"]["devices"] == ["/dev/radio:/dev/radio"]
    services(serial, "--swarm", code=2)


def test_a_serial_path_with_colons_goes_through_a_link(services, tmp_path):
    port, link = "/dev/serial/by-id/usb-unit_60:55:F9-if00", tmp_path / "p/radio"
    found = services(on_radio(serial=port, module="reyax"))
    assert found["gateway"]["devices"] == [f"{link}:/dev/radio"]
    assert "--serial=/dev/radio" in found["orchestrator"]["command"]
    assert str(link.readlink()) == port
    services(on_radio(serial="/dev/ttyUSB0", module="reyax"))
    assert not link.is_symlink()
