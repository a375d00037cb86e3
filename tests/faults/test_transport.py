"""The Unix sockets of a run, and their folder."""

import os
import signal
import tempfile
from pathlib import Path

import psutil
import pytest

from tests.faults.support import endless, launch


@pytest.fixture
def scratch(monkeypatch):
    with tempfile.TemporaryDirectory(dir="/tmp") as name:
        monkeypatch.setenv("TMPDIR", name)
        yield Path(name)


def accepted_by_tcp(service):
    port = int(service["address"].rpartition(":")[2])
    connections = psutil.Process(service["pid"]).net_connections("tcp")
    return sum(c.laddr.port == port and c.status == psutil.CONN_ESTABLISHED for c in connections)


@pytest.mark.parametrize(
    "killed",
    [None, *(pytest.param(k, marks=pytest.mark.slow) for k in ("orchestrator", "fork server"))],
)
def test_the_folder_is_private_and_goes_however_the_run_ends(cli, tmp_path, scratch, killed):
    victim = launch(cli, endless(tmp_path))
    (folder,) = scratch.iterdir()
    assert folder.stat().st_mode & 0o777 == 0o700
    assert accepted_by_tcp(victim.services["1"]) == 0
    node = psutil.Process(victim.services["1"]["pid"])
    services = [node.parent(), *node.parent().children()]

    if killed is None:
        victim.interrupt()
    else:
        os.kill(victim.job.process.pid if killed == "orchestrator" else node.ppid(), signal.SIGKILL)
        victim.job.process.wait()
    psutil.wait_procs(services, timeout=30)
    assert not folder.exists()


def test_tcp_is_used_on_request(cli, tmp_path, scratch):
    victim = launch(cli, endless(tmp_path), "--transport", "tcp")
    assert not list(scratch.iterdir())
    assert accepted_by_tcp(victim.services["1"]) == 2
    victim.interrupt()
