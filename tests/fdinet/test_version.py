"""pyproject.toml states the version, and all else agrees with it."""

import re
import subprocess
import sys
import tomllib

import yaml

import fdinet
from tests.support import ROOT


def read(name):
    return (ROOT / name).read_text(encoding="utf-8")


VERSION = tomllib.loads(read("pyproject.toml"))["project"]["version"]


def test_the_package_and_the_command_give_the_version(cli):
    assert fdinet.__version__ == VERSION
    assert cli.inline("--version").out == f"fdinet {VERSION}\n"


def test_the_citation_gives_the_version():
    assert yaml.safe_load(read("CITATION.cff"))["version"] == VERSION


def test_the_changelog_begins_with_the_version():
    assert re.findall(r"^## (\d\S*)", read("CHANGELOG.md"), re.MULTILINE)[0] == VERSION


def test_the_version_is_looked_up_only_on_demand():
    program = "import sys, fdinet; print('importlib.metadata' in sys.modules)"
    # -S, since an installed package's start-up hook may import it too.
    command = [sys.executable, "-S", "-c", program]
    assert subprocess.check_output(command, cwd=ROOT, text=True) == "False\n"
