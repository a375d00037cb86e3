"""One run across three hosts without Docker. Each host is a network namespace."""

import contextlib
import secrets
import shutil
import signal
import subprocess
from pathlib import Path

import pytest
import yaml

from tests.brokers import metered
from tests.containers.support import call, unavailable
from tests.support import (
    BIN,
    assert_same_tables,
    read_json,
    require,
    save,
    scenario_data,
    wait_until,
)

pytestmark = [pytest.mark.slow, pytest.mark.timeout(300)]

ADDRESSES = [f"10.76.0.{number}" for number in (1, 2, 3)]
NAMES = [
    "127.0.0.1 localhost host.docker.internal",
    "::1 localhost",
    *(f"fd76::{number + 1} only-ipv6-{number}" for number in range(3)),
    "10.76.0.1 both",
    "fd76::1 both",
]


def ipv6(address):
    return f"fd76::{address.rpartition('.')[2]}"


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
            # `ip netns exec` shows these files in place of those in /etc.
            (etc := Path("/etc/netns", name)).mkdir(parents=True)
            made.callback(shutil.rmtree, etc)
            (etc / "hosts").write_text("\n".join(NAMES))
            (etc / "resolv.conf").write_text("nameserver 127.0.0.1\n")
        call(ip, "-n", names[0], "link", "add", "lan", "type", "bridge")
        for number, name in enumerate(names[1:]):
            peer = ("peer", "name", "lan", "netns", name)
            call(ip, "-n", names[0], "link", "add", f"port{number}", "type", "veth", *peer)
            call(ip, "-n", names[0], "link", "set", f"port{number}", "master", "lan", "up")
        for name, address in zip(names, ADDRESSES, strict=True):
            call(ip, "-n", name, "address", "add", f"{address}/24", "dev", "lan")
            call(ip, "-n", name, "address", "add", f"{ipv6(address)}/64", "dev", "lan", "nodad")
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


@pytest.fixture
def on(hosts, cli):
    """Starts an fdinet command on a host."""
    cli.program = require("ip")
    return lambda host, *words: cli.start("netns", "exec", hosts[host], BIN / "fdinet", *words)


def test_hosts_may_have_only_ipv6_names(on, cli, tmp_path):
    cli.inline("keys", scenario := save(tmp_path / "s.yaml", scenario_data(2)), "--out", "keys")
    first = ["--keys=keys", "--listen=only-ipv6-0", "--page=only-ipv6-0:0", "--out=run"]
    jobs = [on(0, "orchestrator", scenario, *first)]
    common = ["--keys=keys", "--join=only-ipv6-0"]
    jobs.append(on(1, "node", "--id=1", *common, "--listen=only-ipv6-1"))
    jobs.append(on(2, "node", "--id=2", *common, "--listen=[::]", "--advertise=only-ipv6-2"))
    for job in jobs:
        job.wait()
    summary = read_json(tmp_path / "run/summary.json")
    assert (summary["status"], summary["lost_messages"]) == ("complete", 0)


def test_a_refused_service_joins_later_and_outlives_a_dead_connection(hosts, on, cli, tmp_path):
    clock = {"mode": "realtime", "period": 0.1, "timeout": 3}
    scenario = save(tmp_path / "s.yaml", scenario_data(2, steps=None, clock=clock))
    cli.inline("keys", scenario, "--out", "keys")
    listen = ["--keys=keys", "--listen=0.0.0.0", "--page=off"]
    wrong = on(0, "orchestrator", save(tmp_path / "one.yaml", scenario_data([2])), *listen)
    # The name has an IPv6 address too, on which nobody listens.
    node = ["node", "--keys=keys", "--join=both"]
    nodes = [on(1, *node, "--id=1", f"--listen={ADDRESSES[1]}")]
    nodes[0].wait_until(lambda: "refused this service's key" in nodes[0].err, "the refusal")
    wrong.process.send_signal(signal.SIGINT)
    wrong.wait(1)

    run = on(0, "orchestrator", scenario, *listen, "--out=run")
    nodes.append(on(2, *node, "--id=2", f"--listen={ADDRESSES[2]}"))
    run.wait_until((tmp_path / "run/services.json").exists, "the start")

    def connections():
        listed = call("ip", "netns", "exec", hosts[1], "ss", "-Htn", "state", "established")
        return {tuple(line.split()[2:4]) for line in listed.stdout.splitlines()}

    # As a router that has forgotten them, this drops the packets of the present connections only.
    dead = connections()
    assert len(dead) == 3
    rules = "".join(
        f"tcp sport {a.rpartition(':')[2]} tcp dport {b.rpartition(':')[2]} drop;"
        for pair in dead
        for a, b in (pair, pair[::-1])
    )
    table = f"table inet t {{ chain c {{ type filter hook input priority 0; {rules} }}; }}"
    for host in hosts:
        call("ip", "netns", "exec", host, require("nft"), table)
    run.wait_until(lambda: "node 1 is back" in run.err, "a new connection")
    wait_until(lambda: len(now := connections()) == 3 and not now & dead, "three new ones")

    run.process.send_signal(signal.SIGINT)
    run.wait(1)
    for job in nodes:
        job.wait()
    assert read_json(tmp_path / "run/summary.json")["status"] == "interrupted"


def test_a_brokers_certificate_for_localhost_holds_under_dockers_name(
    hosts, on, cli, broker, tmp_path
):
    tls, authority = broker.tls_by_the_manual()
    mqtt = {"url": f"mqtts://localhost:{broker.port}", "ca_file": authority}
    scenario = save(tmp_path / "s.yaml", metered([1], mqtt=mqtt, stand_ins=True, steps=20))
    cli.inline("compose", scenario, "--out", "project")
    services = yaml.safe_load((tmp_path / "project/docker-compose.yml").read_text())["services"]
    (moved,) = [word for word in services["orchestrator"]["command"] if "--broker=" in word]
    assert "host.docker.internal" in moved
    config = broker.configure("allow_anonymous true", *tls)
    mosquitto = subprocess.Popen(
        ["ip", "netns", "exec", hosts[0], require("mosquitto"), "-c", config]
    )
    try:
        jobs = [on(0, "orchestrator", scenario, moved, "--page=off", "--out=run")]
        for job in [*jobs, on(0, "bridge"), on(0, "node", "--id=1")]:
            job.wait()
    finally:
        mosquitto.kill()
        mosquitto.wait()
    assert read_json(tmp_path / "run/summary.json")["devices"][0]["readings"]
