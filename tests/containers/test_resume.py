"""An orchestrator whose container is killed, and comes back."""

import pytest

from tests.containers.support import docker, poll, runs
from tests.faults.support import endless, lost, steps_of, stored
from tests.support import PATIENCE, assert_same_tables

pytestmark = [pytest.mark.slow, pytest.mark.timeout(1200)]

# At their slow pace, the nodes need a minute for these.
STEPS = 6000


@pytest.fixture
def killed(cli, project, tmp_path):
    """The folder of a run whose orchestrator is dead, and whose other containers go on."""
    scenario = endless(tmp_path, nodes=2, steps=STEPS, timeout=PATIENCE)
    cli.inline("compose", scenario, "--out", project.folder)
    project("build")
    project("up", "-d")

    def under_way():
        assert not runs(project.folder), "the run has ended"
        return list(filter(stored, project.folder.glob("runs/*/")))

    (run,) = poll(under_way, "the first steps")
    docker("kill", project("ps", "-q", "orchestrator").strip())
    return run


def finish(project):
    """The one run that has a summary, that summary, and the containers' exit codes."""
    containers = project("ps", "-q", "-a").split()
    (project.folder / "scenario" / "hurry").touch()
    ((run, summary),) = poll(lambda: runs(project.folder), "the summary").items()
    return run, summary, docker("wait", *containers).split()


def test_with_its_folder_as_out_it_resumes_the_run(cli, project, killed, tmp_path):
    file = project.folder / "docker-compose.yml"
    file.write_text(file.read_text().replace("--runs=/runs", f"--out=/runs/{killed.name}"))

    project("up", "-d", "--no-deps", "orchestrator")
    run, summary, codes = finish(project)

    assert (run, summary["status"], summary["steps"]) == (killed, "complete", STEPS)
    assert set(codes) == {"0"}
    (tmp_path / "hurry").touch()
    cli.inline("simulate", "endless.yaml", "--out", "whole")
    assert_same_tables(run, tmp_path / "whole")


def test_started_again_unchanged_it_takes_over_in_a_new_folder(project, killed):
    docker("start", project("ps", "-q", "-a", "orchestrator").strip())
    run, summary, _ = finish(project)

    begins = int(steps_of(run, 1)[0])
    assert run != killed
    assert begins <= stored(killed) + 1
    assert steps_of(run, 1).tolist() == list(range(begins, STEPS + 1))
    assert lost(summary) == []
    # The services may not have heard yet that any step was stored, and then hand in all.
    gaps = [{"first": 1, "last": begins - 1, "sensors": 2}] if begins > 1 else []
    assert (summary["status"], summary["gaps"]) == ("degraded" if gaps else "complete", gaps)
