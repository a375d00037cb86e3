"""What a user installs must run without the checkout."""

import shutil
import subprocess

import pytest

from tests.support import ROOT, require

pytestmark = [pytest.mark.slow, pytest.mark.timeout(600)]


def call(*command, cwd):
    done = subprocess.run(list(map(str, command)), cwd=cwd, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout


def wheel(folder):
    call(require("uv"), "build", "--wheel", "--out-dir", folder, ROOT, cwd=folder.parent)
    (built,) = folder.glob("*.whl")
    return built


def git_url(folder):
    """A fresh repository of the working tree, so that uncommitted work is tested too."""
    git = require("git")
    if not (ROOT / ".git").exists():
        pytest.skip("this is not a git checkout")
    for name in call(git, "ls-files", "-coz", "--exclude-standard", cwd=ROOT).split("\0"):
        if (ROOT / name).is_file():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(ROOT / name, folder / name)
    author = ["-c", "user.name=test", "-c", "user.email=test@example.invalid"]
    call(git, "init", cwd=folder)
    call(git, "add", ".", cwd=folder)
    call(git, *author, "commit", "--no-gpg-sign", "-m", "Snapshot", cwd=folder)
    return f"git+{folder.as_uri()}"


@pytest.mark.parametrize("source", [wheel, git_url])
def test_a_clean_install_runs_the_default_scenario(cli, tmp_path, monkeypatch, source):
    monkeypatch.delenv("PYTHONPATH", raising=False)
    uv, python = require("uv"), tmp_path / "venv" / "bin" / "python"
    call(uv, "venv", "--python", require("python"), "venv", cwd=tmp_path)
    call(uv, "pip", "install", "--python", python, source(tmp_path / "source"), cwd=tmp_path)
    cli.program = python.with_name("fdinet")

    summary = cli("run", "--steps", 10, "--workers", 2, "--json").json

    assert (summary["name"], summary["status"], summary["nodes"]) == ("reactor", "complete", 30)
    home = call(python, "-c", "import fdinet; print(fdinet.__file__)", cwd=tmp_path)
    assert home.startswith(str(tmp_path / "venv"))
