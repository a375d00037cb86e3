"""One run across three hosts without Docker. Each host is a network namespace."""

import contextlib
import secrets

import pytest

from tests.containers.support import call, unavailable
from tests.support import BIN, assert_same_tables, read_json, require

pytestmark = [pytest.mark.slow, pytest.mark.timeout(300)]

ADDRESSES = [f"10.76.0.{number}" for number in (1, 2, 3)]


@pytest.fixture
def hosts():
    """Three namespaces, joined by a bridge in the first and to nothing else."""
    ip, token = require("ip"), secrets.token_hex(4)
    names = [f"fdinet-{token}-{number}" for number in range(3)]
    with contextlib.ExitStack() as made:
        for name in names:
            if (refusal := call(ip, "netns", "add", name, check=False)).returncode:
                unavailable(f"cannot make a network namespace: {refusal.stderr.strip()}")
            made.callback(call, ip, "netns", "delete", name)
        call(ip, "-n", names[0], "link", "add", "lan", "type", "bridge")
        for number, name in enumerate(names[1:]):
            peer = ("peer", "name", "lan", "netns", name)
            call(ip, "-n", names[0], "link", "add", f"port{number}", "type", "veth", *peer)
            call(ip, "-n", names[0], "link", "set", f"port{number}", "master", "lan", "up")
        for name, address in zip(names, ADDRESSES, strict=True):
            call(ip, "-n", name, "address", "add", f"{address}/24", "dev", "lan")
            for device in ("lo", "lan"):
                call(ip, "-n", name, "link", "set", device, "up")
        yield names


def test_three_hosts_give_the_tables_of_processes(hosts, cli, exact, tmp_path):
    scenario, expected = exact
    cli.inline("keys", scenario, "--out", "keys")
    cli.program = require("ip")

    def start(host, *arguments):
        key = "-".join(map(str, arguments[:3:2])) if arguments[0] == "node" else arguments[0]
        command = (BIN / "fdinet", *arguments, "--keys", f"keys/{key}.key")
        return cli.start("netns", "exec", hosts[host], *command)

    def join(host, *arguments):
        addresses = ("--join", ADDRESSES[0], "--listen", "0.0.0.0", "--advertise", ADDRESSES[host])
        return start(host, *arguments, *addresses)

    jobs = [join(sensor % 3, "node", "--id", sensor) for sensor in range(1, 9)]
    jobs.append(start(0, "orchestrator", scenario, "--listen", "0.0.0.0", "--out", "spread"))
    jobs.append(join(2, "attacker"))
    for job in jobs:
        job.wait()

    assert_same_tables(tmp_path / "spread", expected)
    services = read_json(tmp_path / "spread" / "services.json")
    assert {service["address"].partition(":")[0] for service in services[1:]} == set(ADDRESSES)
