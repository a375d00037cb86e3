import os
import secrets
import shutil

import pytest

from fdinet import load_scenario
from tests.containers.support import build, call, docker, unavailable
from tests.support import CASES, ROOT, Job, bias, require, save


@pytest.fixture(scope="session")
def engine():
    """Keeps one image for the session, so that its layers make every other build quick."""
    require("docker")
    if call("docker", "info", check=False).returncode:
        unavailable("the Docker engine is not running")
    image = f"fdinet-test:{secrets.token_hex(4)}"
    build(ROOT, image)
    yield image
    docker("rmi", image)


@pytest.fixture
def exact(cli, tmp_path):
    """The scenario with recorded readings and every kind of threat, and its run as processes."""
    folder = shutil.copytree(CASES / "exact", tmp_path / "exact")
    data = load_scenario(folder / "scenario.yaml").to_dict()
    (a, b), *others = data["network"]["edges"]
    edges = [[a, b], *others, *(edge[::-1] for edge in others)]
    data["network"] = {"edges": edges, "directed": True}
    data["channel"] = {"loss": 0.1, "burst": 2, "delay": [0, 1]}
    data["attacks"] = [
        bias(f"{a}->{b}", start=5),
        {"kind": "alie", "from": [3], "duty": {"on": 3, "period": 5}},
        {"kind": "innovation-flip", "sensors": [4], "start": 10},
        {"kind": "stealthy", "sensors": [5, 6], "shift": [1, 1], "follow": True, "start": 20},
    ]
    scenario = save(folder / "scenario.yaml", data)
    cli("run", scenario, "--out", "processes")
    return scenario, tmp_path / "processes"


class Project:
    """A folder for `fdinet compose` to fill, and Compose to run it with."""

    def __init__(self, program, folder):
        self.folder = folder
        self.command = [*program, "-p", f"fdinet-test-{secrets.token_hex(4)}"]
        self.jobs = []

    def __call__(self, *arguments, **options):
        return call(*self.command, *arguments, cwd=self.folder, **options).stdout

    def start(self):
        """`up` in the background."""
        self("build")
        self.jobs.append(Job([*self.command, "up"], self.folder, self.folder.parent / "up", {}))
        return self.jobs[-1]

    def close(self):
        if (self.folder / "docker-compose.yml").exists():
            self("down", "--timeout", 1, "--rmi", "all", "--volumes")
        for job in self.jobs:
            job.process.kill()
            job.process.wait()


def compose_v2():
    if program := os.environ.get("FDINET_COMPOSE_V2"):
        return [program]
    if call("docker", "compose", "version", check=False).returncode:
        unavailable("Compose v2 is not installed, and FDINET_COMPOSE_V2 does not name it")
    return ["docker", "compose"]


def compose_v1():
    program = require("docker-compose")
    if not call(program, "version", "--short").stdout.startswith("1."):
        unavailable("Compose v1 is not installed")
    return [program]


@pytest.fixture(params=[compose_v1, compose_v2], ids=["v1", "v2"])
def project(request, engine, tmp_path):
    project = Project(request.param(), tmp_path / "my $project")
    yield project
    project.close()


@pytest.fixture
def own_mosquitto(engine, monkeypatch):
    """A name of our own for the image, since a project's clean-up removes all that it used."""
    image = os.environ.get("FDINET_MOSQUITTO_IMAGE", "eclipse-mosquitto:2")
    if call("docker", "image", "inspect", image, check=False).returncode:
        docker("pull", image)
    alias = f"fdinet-test-mosquitto:{secrets.token_hex(4)}"
    docker("tag", image, alias)
    monkeypatch.setenv("FDINET_MOSQUITTO_IMAGE", alias)
    yield
    docker("rmi", alias, check=False)
