import pytest

from fdinet.protocol.control import PROTOCOL, Status
from orchestrator.coordination.no_readings import ReadingsWatch
from tests.brokers import metered
from tests.support import read_json, save


def status(role, trouble=None, **row):
    return Status(PROTOCOL, role, role, 1, 1, "", devices=[{"readings": 0} | row], trouble=trouble)


@pytest.mark.parametrize(
    ("last", "cause"),
    [
        (status("bridge", "cannot reach it; trying again"), "no connection: cannot reach it."),
        (status("bridge", last_rejection="not JSON"), "rejected: not JSON"),
        (status("bridge", ignored=1), "retained"),
        (status("gateway"), "gateway.udp"),
        (status("gateway", unknown_addresses="99"), "no sensor has: 99"),
        (status("gateway", last_rejection="a bad CRC"), "rejected: a bad CRC"),
    ],
)
def test_the_cause_follows_the_counts(last, cause):
    (watch := ReadingsWatch()).on_status(last)
    assert cause in watch.error


def test_one_reading_is_enough_even_before_a_restart():
    watch = ReadingsWatch()
    assert watch.error is None
    for last in (status("gateway"), status("bridge", readings=1), status("bridge")):
        watch.on_status(last)
    assert watch.error is None


def test_the_command_says_so_and_exits_with_1(cli, tmp_path):
    data = metered([1], steps=2, gateway={"udp": "127.0.0.1:0"})
    data["sensors"][0]["source"] = {"lora": 1}
    done = cli("run", save(tmp_path / "s.yaml", data), "--out", "run", "--page=off", code=1)
    assert "small: failed" in done.out
    assert "No device gave a reading" in done.err
    assert read_json(tmp_path / "run/summary.json")["status"] == "failed"
