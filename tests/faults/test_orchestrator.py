"""A stand-alone orchestrator that is killed and started again."""

import signal

import pytest

from tests.faults.support import Victim, endless, lost, steps_of, stored
from tests.support import PATIENCE, assert_same_tables, read_json, table

# Each starts several commands in turn, which takes long on a busy machine.
pytestmark = pytest.mark.timeout(300)


@pytest.fixture
def hosts(cli, tmp_path, free_port):
    class Hosts:
        address = f"127.0.0.1:{free_port()}"
        keys = ()

        def orchestrator(self, file, out, *flags):
            flags = ("--listen", self.address, "--out", out, "--json", *self.keys, *flags)
            return cli.start("orchestrator", file, *flags)

        def start(self, file):
            job = self.orchestrator(file, "run")
            roles = (["node", "--id", 1], ["node", "--id", 2], ["attacker"])
            self.services = [cli.start(*role, "--join", self.address, *self.keys) for role in roles]
            return Victim(job, tmp_path / "run")

    return Hosts()


def kill(job):
    job.process.kill()
    job.wait(code=-signal.SIGKILL)


def test_a_resumed_run_is_the_run_that_was_never_broken(cli, tmp_path, hosts):
    threats = {
        "attacks": [
            {"kind": "random", "from": [2], "max_norm": 3, "duty": {"on": 2, "period": 3}},
            {"kind": "innovation-flip", "sensors": [1], "start": 5},
        ],
        "channel": {"loss": 0.2, "burst": 2},
    }
    file = endless(
        tmp_path, nodes=2, steps=800, timeout=PATIENCE, estimator="information", **threats
    )
    first = hosts.start(file)
    first.signal("orchestrator", signal.SIGSTOP)
    assert "still going on" in cli.inline(*_elsewhere(file), code=2).err
    kill(first.job)
    first.hurry()
    assert "another scenario" in cli.inline(*_elsewhere(file), "--seed", 5, code=2).err
    assert "never overwritten" in cli.inline("simulate", file, "--out", "run", code=2).err
    # As if the kill had come between two tables.
    (first.run / "links" / f"{stored(first.run) + 1:012}-{7000:012}.parquet").write_text("")

    summary = hosts.orchestrator(file, "run").wait().json

    for service in hosts.services:
        service.wait()
    whole = cli.inline("simulate", file, "--out", "whole", "--json").json
    assert_same_tables(first.run, tmp_path / "whole")
    for key in ("status", "steps", "rmse", "excluded_honest", "admitted_attacked"):
        assert summary[key] == pytest.approx(whole[key])
    for key in ("rmse_filtered", "rmse_centralised", "admitted_size", "false_readings"):
        assert summary[key] == pytest.approx(float(whole[key]))
    assert (summary["attacked_links"], summary["gaps"]) == (whole["attacked_links"], [])
    assert "never overwritten" in cli.inline(*_elsewhere(file), code=2).err
    assert read_json(first.run / "summary.json") == summary


def test_a_run_with_keys_resumes(cli, tmp_path, hosts):
    file = endless(tmp_path, nodes=2, steps=800, timeout=PATIENCE)
    cli.inline("keys", file, "--out", "keys")
    hosts.keys = ("--keys", "keys")
    first = hosts.start(file)
    kill(first.job)
    first.hurry()

    summary = hosts.orchestrator(file, "run").wait().json

    for service in hosts.services:
        service.wait()
    assert (summary["status"], summary["steps"], summary["gaps"]) == ("complete", 800, [])


def _elsewhere(file):
    return "orchestrator", file, "--listen", "127.0.0.1:0", "--out", "run"


def test_a_new_folder_takes_over_only_the_same_scenario(tmp_path, hosts):
    file = endless(tmp_path, "realtime", nodes=2, timeout=PATIENCE)
    first = hosts.start(file)
    first.goes_on()
    kill(first.job)

    other = hosts.orchestrator(file, "other", "--seed", 5)
    other.wait_until(lambda: "cannot take over" in other.err, "the refusal")
    other.process.terminate()
    assert other.wait(code=1).json["steps"] == 0
    second = Victim(hosts.orchestrator(file, "second"), tmp_path / "second")
    summary = second.interrupt()

    for service in hosts.services:
        service.wait()
    assert lost(summary) == []
    begins = table(second.run, "truth")["step"][0].as_py()
    assert summary["gaps"] == [{"first": 1, "last": begins - 1, "sensors": 2}]
    assert begins <= stored(first.run) + 1
    assert steps_of(second.run, 1).tolist() == list(range(begins, summary["steps"] + 1))
