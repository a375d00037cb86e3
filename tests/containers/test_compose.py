"""Projects on the real engine, under Compose v1 and v2."""

import json
import os
import shutil
import stat

import pytest

from tests.containers.support import call, docker, poll, runs, scenario_with_user_code
from tests.fdinet.estimators.support import scenario_with_user_estimator
from tests.support import BIN, ROOT, assert_same_tables, require, save, scenario_data

pytestmark = [pytest.mark.slow, pytest.mark.timeout(1200)]

NOBODY = 65534


def under_way(cli, project, steps, timeout):
    """`up` in the background, once it has stored some steps of three sensors."""
    data = scenario_data(
        3, steps=steps, clock={"mode": "realtime", "period": 0.1, "timeout": timeout}
    )
    cli.inline("compose", save(project.folder.parent / "long.yaml", data), "--out", project.folder)
    up = project.start()

    def stored():
        assert up.process.poll() is None, up.err
        return any(project.folder.glob("runs/*/estimates/000000000001-*.parquet"))

    poll(stored, "the first steps")
    return up


def test_each_up_adds_a_run_with_the_tables_of_processes(cli, project, exact):
    scenario, expected = exact
    cli.inline("compose", scenario, "--out", project.folder)
    # The engine then makes it as root.
    (project.folder / "runs").rmdir()

    log = project("up")
    project("up")

    assert "exact: complete, 40 steps of 8 sensors" in log
    assert [summary["status"] for summary in runs(project.folder).values()] == ["complete"] * 2
    for run in runs(project.folder):
        assert_same_tables(run, expected)
    for path in [project.folder / "runs", *project.folder.glob("runs/**/*")]:
        # What any user needs to read it and to delete it.
        needed = stat.S_IRWXO if path.is_dir() else stat.S_IROTH
        assert path.stat().st_mode & (needed | stat.S_ISVTX) == needed, path


def test_a_wheel_writes_a_project_that_can_be_moved(cli, project, tmp_path):
    uv = require("uv")
    call(uv, "build", "--wheel", "--out-dir", tmp_path, ROOT)
    (wheel,) = tmp_path.glob("*.whl")
    call(
        uv,
        "pip",
        "install",
        "--python",
        BIN / "python",
        "--no-deps",
        "-t",
        "site",
        wheel,
        cwd=tmp_path,
    )
    (tmp_path / "site/node/from_the_wheel").touch()
    scenario = scenario_with_user_code(tmp_path / "lab")
    cli("run", scenario, "--out", "processes")
    cli("compose", scenario, "--out", "first", env={"PYTHONPATH": str(tmp_path / "site")})
    (tmp_path / "first").rename(project.folder)
    assert (project.folder / "node/from_the_wheel").exists()
    for gone in ("lab", "site"):
        shutil.rmtree(tmp_path / gone)
    (project.folder / "runs").chmod(0o700)
    if os.geteuid() == 0:
        os.chown(project.folder / "runs", NOBODY, NOBODY)

    log = project("up")

    ((run, summary),) = runs(project.folder).items()
    assert summary["status"] == "complete", log
    assert_same_tables(run, tmp_path / "processes")


def test_a_users_estimator_and_a_recorded_input_reach_the_containers(cli, project, tmp_path):
    scenario = scenario_with_user_estimator(tmp_path / "lab")
    cli("simulate", scenario, "--out", "simulated")
    cli("compose", scenario, "--out", project.folder)
    shutil.rmtree(tmp_path / "lab")

    log = project("up")

    ((run, summary),) = runs(project.folder).items()
    assert summary["status"] == "complete", log
    assert_same_tables(tmp_path / "simulated", run)


def test_a_killed_node_degrades_the_run_and_up_returns(cli, project):
    up = under_way(cli, project, steps=200, timeout=5)
    docker("kill", project("ps", "-q", "node-2").strip())

    log = up.wait().out

    (summary,) = runs(project.folder).values()
    assert (summary["status"], summary["steps"]) == ("degraded", 200)
    assert [loss["nodes"] for loss in summary["lost_services"]] == [[2]]
    assert "Lost node 2" in log


def test_healthy_services_keep_what_was_collected_when_stopped(cli, project):
    up = under_way(cli, project, steps=100_000, timeout=20)
    node = project("ps", "-q", "node-1").strip()
    check = json.loads(docker("inspect", "-f", "{{json .Config.Healthcheck.Test}}", node))
    docker("exec", node, *check[1:])
    status = docker("exec", node, "cat", "/proc/1/status")
    assert "Uid:\t10001" in status
    assert "CapBnd:\t0000000000000000" in status
    found = docker("exec", node, "sh", "-c", "find / -path /proc -prune -o -name '*.key' -print; :")
    assert found.split() == ["/run/secrets/own.key"]
    assert json.loads(docker("exec", node, "cat", found))["name"] == "1"
    assert not list(project.folder.rglob("*.key"))

    project("stop")

    up.wait()
    (summary,) = runs(project.folder).values()
    assert summary["status"] == "interrupted"
    assert summary["steps"] > 0


def test_up_returns_if_a_node_never_starts(cli, project, tmp_path):
    cli.inline("compose", save(tmp_path / "two.yaml", scenario_data(2)), "--out", project.folder)

    project("up", "setup", "orchestrator", "node-1", env=os.environ | {"FDINET_PATIENCE": "15"})

    (summary,) = runs(project.folder).values()
    assert summary["status"] == "failed"
    assert "node 2 to join" in summary["error"]
