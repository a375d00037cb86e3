"""Driving Docker from a test."""

import os
import subprocess
import time

import pytest

from tests.support import bias, read_json, save, scenario_data

# Long enough to build the image on a slow machine.
PATIENCE = 900


def unavailable(reason):
    (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)


def call(*command, check=True, **options):
    done = subprocess.run(
        list(map(str, command)), capture_output=True, text=True, timeout=PATIENCE, **options
    )
    assert not (check and done.returncode), done.stdout + done.stderr
    return done


def docker(*arguments, **options):
    return call("docker", *arguments, **options).stdout.strip()


def build(folder, image):
    base = os.environ.get("FDINET_BASE_IMAGE")
    docker("build", *(["--build-arg", "FDINET_BASE_IMAGE"] if base else []), "-t", image, folder)


def poll(condition, what):
    """`wait_until`, at the pace of containers."""
    deadline = time.monotonic() + PATIENCE / 3
    while not (value := condition()):
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(0.5)
    return value


def runs(folder):
    """The summaries of a project's finished runs by folder, oldest first."""
    return {path.parent: read_json(path) for path in sorted(folder.glob("runs/*/summary.json"))}


def scenario_with_user_code(folder):
    """With awkward ids, an edge list, a defense that imports a helper, and an attack."""
    folder.mkdir()
    (folder / "edges.csv").write_text(
        "source,target\n$HOME,-x\n-x,Süd 1\nSüd 1,$HOME\n", encoding="utf-8"
    )
    (folder / "fence_limits.py").write_text("RADIUS = 2.0\n")
    (folder / "fence.py").write_text(
        "from fence_limits import RADIUS\n"
        "from fdinet import Defense, Verdict\n"
        "class Fence(Defense):\n"
        "    def decide(self, view, state):\n"
        "        return Verdict(excluded=view.residuals > RADIUS, alarm=view.residuals > RADIUS)\n"
    )
    (folder / "push.py").write_text("from fdinet.attacks.bias import Bias\nclass Push(Bias): ...\n")
    data = scenario_data(
        ["$HOME", "-x", "Süd 1"],
        network={"file": "edges.csv"},
        defense={"name": "fence:Fence"},
        attacks=[bias("$HOME->-x", kind="push:Push")],
    )
    return save(folder / "scenario.yaml", data)
