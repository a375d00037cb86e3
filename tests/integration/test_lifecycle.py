"""How a run starts and ends."""

import asyncio
import os
import signal
import socket

import psutil
import pytest

from attacker.service import AttackerService
from fdinet.errors import RunError
from fdinet.net.endpoints import Endpoints
from fdinet.protocol.addresses import LOOPBACK
from node.service import NodeService
from tests.support import (
    Stage,
    bias,
    eventually,
    listening,
    read_json,
    save,
    scenario_data,
    small,
    table,
)

# Python runs this in every process of the run. Only sensor 2's opens that log.
KILL_SENSOR_2 = """
import os, signal, sys

def hook(event, arguments):
    if event == "open" and str(arguments[0]).endswith("node-2.log"):
        os.kill(os.getpid(), signal.SIGKILL)

sys.addaudithook(hook)
"""


def test_two_runs_share_loopback_and_a_signal_keeps_what_each_collected(cli, tmp_path):
    file = save(tmp_path / "endless.yaml", scenario_data(2, steps=None, attacks=[bias("2->1")]))
    runs = {tmp_path / number.name: number for number in (signal.SIGINT, signal.SIGTERM)}
    jobs = {run: cli.start("run", file, "--out", run, "--json") for run in runs}
    for run, job in jobs.items():
        job.wait_until(lambda run=run: any(run.glob("truth/000000000001-*")), "the first records")

    for run, job in jobs.items():
        family = [parent := psutil.Process(job.process.pid), *parent.children(recursive=True)]
        services = read_json(run / "services.json")
        assert {service["pid"] for service in services} <= {process.pid for process in family}
        bound = [address for process in family for address in listening(process)]
        assert len(bound) >= len(services) == 4
        assert {address.ip for address in bound} == {"127.0.0.1"}
        collected = table(run, "estimates")

        # A terminal sends Ctrl-C to the whole foreground group.
        os.killpg(job.process.pid, runs[run])
        summary = job.wait(code=1).json

        assert not any(process.is_running() for process in family)
        assert summary == read_json(run / "summary.json")
        assert (summary["status"], summary["lost_services"]) == ("interrupted", [])
        kept = table(run, "estimates")
        assert kept.num_rows == 2 * summary["steps"]
        assert kept.slice(0, collected.num_rows) == collected


def test_a_process_that_dies_at_start_up_fails_the_run(cli, tmp_path):
    (tmp_path / "sitecustomize.py").write_text(KILL_SENSOR_2)
    file = save(tmp_path / "small.yaml", scenario_data(3))

    result = cli("run", file, "--json", code=1, env={"PYTHONPATH": str(tmp_path)})

    assert (result.json["status"], result.json["steps"]) == ("failed", 0)
    assert "error: node 2 ended during start-up: killed by SIGKILL" in result.err


async def test_a_service_that_cannot_set_up_fails_the_run_with_its_cause(tmp_path):
    class Broken(NodeService):
        def prepare(self, run, assignment):
            raise OSError("the sensor is unplugged")

    async with Stage(small(2), tmp_path) as stage:
        stage.join("1")
        with pytest.raises(RunError, match="unplugged"):
            await stage.join("2", Broken)
        summary = await stage.summary()

    assert summary["status"] == "failed"
    assert summary["error"] == "node 2 failed: OSError: the sensor is unplugged"


def test_the_single_service_commands_make_a_run(cli, tmp_path, free_port):
    file = save(tmp_path / "small.yaml", scenario_data(2, attacks=[bias("2->1")]))
    address = f"127.0.0.1:{free_port()}"
    early = cli.start("node", "--id", 2, "--join", address)
    early.wait_until(lambda: listening(psutil.Process(early.process.pid)), "it listens")
    orchestrator = cli.start("orchestrator", file, "--listen", address, "--out", "run", "--json")
    late = [cli.start(*role, "--join", address) for role in (["attacker"], ["node", "--id", 1])]

    summary = orchestrator.wait().json

    assert (summary["status"], summary["steps"], summary["lost_messages"]) == ("complete", 20, 0)
    assert [job.wait().out for job in (early, *late)] == ["", "", ""]
    pids = {service["pid"] for service in read_json(tmp_path / "run" / "services.json")}
    assert pids == {job.process.pid for job in cli.jobs}


@pytest.mark.parametrize("order", [("attacker", "1", "2"), ("2", "1", "attacker")], ids="-".join)
async def test_services_join_one_by_one_in_any_order(tmp_path, order):
    async with Stage(small(2, attacks=[bias("2->1")]), tmp_path) as stage:
        members = {
            service.name: member for service, member in stage.coordinator.membership.members.items()
        }
        for name in order:
            assert stage.coordinator.state == "wait"
            stage.join(name)
            await eventually(lambda name=name: members[name].status, f"{name} to join")
        summary = await stage.summary()

    assert (summary["status"], summary["steps"], summary["lost_messages"]) == ("complete", 20, 0)


async def test_the_orchestrator_may_come_last(tmp_path, free_port):
    address = LOOPBACK._replace(port=free_port())
    services = [NodeService(name, Endpoints(address)) for name in "12"]
    services.append(AttackerService("attacker", Endpoints(address)))
    served = asyncio.gather(*(service.serve() for service in services))
    await eventually(lambda: all(s.status.address for s in services), "the services to listen")

    async with Stage(small(2, attacks=[bias("2->1")]), tmp_path, listen=address) as stage:
        assert (await stage.summary())["status"] == "complete"
        await served


async def test_a_service_that_is_not_in_the_plan_is_refused_and_the_run_goes_on(tmp_path):
    async with Stage(small(["north", "south"]), tmp_path) as stage:
        with pytest.raises(RunError, match=r"no node 'nort'.*north"):
            await stage.join("nort")
        with pytest.raises(RunError, match="needs no attacker"):
            await stage.join("attacker")
        stage.join_all()
        assert (await stage.summary())["status"] == "complete"


async def test_the_orchestrator_gives_up_and_names_who_never_came(tmp_path):
    async with Stage(small(2), tmp_path, patience=0.2) as stage:
        summary = await stage.summary()

    assert summary["status"] == "failed"
    assert "node 2 to join" in summary["error"]


async def test_a_node_gives_up_on_an_absent_orchestrator(free_port):
    address = LOOPBACK._replace(port=free_port())
    with pytest.raises(RunError, match=f"no word from the orchestrator at {address}"):
        await NodeService("1", Endpoints(address, patience=0.1)).serve()


def test_a_taken_port_is_named_and_leaves_no_run_folder(cli, tmp_path):
    file = save(tmp_path / "small.yaml", scenario_data(2))
    with socket.create_server(("127.0.0.1", 0)) as taken:
        address = f"127.0.0.1:{taken.getsockname()[1]}"
        result = cli.inline("orchestrator", file, "--listen", address, code=1)

    assert f"cannot listen on {address}" in result.err
    assert list(tmp_path.iterdir()) == [file]
