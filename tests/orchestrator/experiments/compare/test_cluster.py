"""A real Dask scheduler and workers, each a process on loopback."""

import os
import signal
from concurrent.futures import wait
from types import SimpleNamespace

import psutil
import pytest

from fdinet import RunError
from orchestrator.parallel.executor import executor, outcome
from tests.orchestrator.experiments.compare.support import at_gate, gated_sweep
from tests.support import Job, assert_same_tables, listening, require

pytestmark = [pytest.mark.slow, pytest.mark.timeout(300)]

# Dask opens an HTTP port even with no dashboard.
PRIVATE = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


@pytest.fixture
def cluster(tmp_path_factory, free_port, no_leaks):
    dask, folder, port = require("dask"), tmp_path_factory.mktemp("dask"), free_port()
    address, jobs = f"tcp://127.0.0.1:{port}", []

    def start(*arguments):
        env = {"DASK_TEMPORARY_DIRECTORY": str(folder), "TMPDIR": str(folder)}
        jobs.append(Job([dask, *arguments, *PRIVATE], folder, folder / str(len(jobs)), env))
        return jobs[-1]

    def add_workers():
        workers = [start("worker", address, "--nthreads", 1, "--no-nanny") for _ in range(2)]
        scheduler.wait_until(lambda: all("Registered to" in w.err for w in workers), "the workers")
        hosts = {at.ip for job in jobs for at in listening(psutil.Process(job.process.pid))}
        assert hosts == {"127.0.0.1"}
        return {worker.process.pid: worker.process for worker in workers}

    try:
        scheduler = start("scheduler", "--port", port)
        scheduler.wait_until(lambda: "Scheduler at" in scheduler.err, "the scheduler")
        yield SimpleNamespace(address=address, scheduler=scheduler.process, add_workers=add_workers)
    finally:
        for job in jobs:
            job.process.kill()
            job.process.wait()


def test_a_sweep_outlives_a_worker_and_needs_no_shared_files(cli, cluster, tmp_path):
    command, gate = gated_sweep(tmp_path)
    local = cli(*command).json
    gate.touch()
    job = cli.start(*command, "--cluster", cluster.address)
    job.wait_until(lambda: "no workers yet" in job.err, "the warning")
    (tmp_path / "gated.py").unlink()
    workers = cluster.add_workers()
    job.wait_until(lambda: workers.keys() & at_gate(tmp_path), "a worker in the middle of a cell")
    workers[min(workers.keys() & at_gate(tmp_path))].kill()
    gate.unlink()
    assert job.wait().json | {"folder": None} == local | {"folder": None}


@pytest.mark.portability
def test_simulate_gives_the_same_results(cli, cluster, tmp_path):
    cluster.add_workers()
    command = ["simulate", "split", "--runs", 140, "--steps", 110, "--json"]
    local = cli(*command, "--out", "local").json
    remote = cli(*command, "--out", "remote", "--cluster", cluster.address).json
    varying = dict.fromkeys(["folder", "report", "startup_seconds", "rounds_per_second"])
    assert remote | varying == local | varying
    assert_same_tables(tmp_path / "local", tmp_path / "remote")


def test_sweep_gives_the_same_results(cli, cluster, tmp_path):
    cluster.add_workers()
    command = ["sweep", "split", "--set", "channel.loss=0,0.5", "--steps", 110, "--runs", 2]
    cli(*command, "--out", "local")
    cli(*command, "--out", "remote", "--cluster", cluster.address)
    for name in ("cells.csv", "error.pdf", "error-time.svg"):
        assert (tmp_path / "remote" / name).read_bytes() == (tmp_path / "local" / name).read_bytes()


def test_a_lost_scheduler_leaves_a_sweep_that_resumes_locally(cli, cluster, tmp_path):
    cluster.add_workers()
    command, gate = gated_sweep(tmp_path)
    gate.touch()
    job = cli.start(*command, "--out", "out", "--cluster", cluster.address)
    job.wait_until(lambda: at_gate(tmp_path), "a worker in the middle of a cell")
    cluster.scheduler.kill()
    assert "scheduler went away" in job.wait(1).json["error"]
    gate.unlink()
    assert cli(*command, "--out", "out").json["status"] == "complete"


@pytest.mark.portability
def test_a_scheduler_that_is_lost_while_a_result_is_fetched_is_named(cluster):
    cluster.add_workers()
    scheduler = cluster.scheduler.pid

    class Fatal:
        def __reduce__(self):
            os.kill(scheduler, signal.SIGKILL)
            return int, ()

    with executor(None, cluster.address) as pool:
        with pytest.raises(RunError, match=r"a worker failed\. FileNotFoundError"):
            outcome(pool.submit(os.stat, ""))
        future = pool.submit(Fatal)
        assert wait([future], timeout=60).done
        with pytest.raises(RunError, match="scheduler went away"):
            outcome(future)


def test_a_scheduler_that_does_not_answer_is_named(cli, free_port, tmp_path):
    address = f"127.0.0.1:{free_port()}"
    failed = cli("simulate", "--cluster", address, "--out", "out", code=1)
    assert f"no Dask scheduler answers at tcp://{address}" in failed.err
    assert not (tmp_path / "out").exists()
