"""What keeps the commands quick to start and to end."""

import os
import re
import signal

import pytest

from orchestrator.storage.parquet import list_parts
from tests.support import assert_same_tables, save, scenario_data

HEAVY = {"aiohttp", "asyncio", "jinja2", "markdown_it", "matplotlib", "numpy", "pyarrow"}
HEAVY |= {"pydantic", "pygments", "rich", "scipy", "typer", "yaml", "zmq"}
TIMED = {"PYTHONPROFILEIMPORTTIME": "1"}

LOGGING_DEFENSE = """
import sys
from fdinet.defenses.none import NoDefense

class Logging(NoDefense):
    log = open("log.txt", "w")
    log.write(f"pyarrow: {'pyarrow' in sys.modules}")
"""


def heavy_imports(result):
    return HEAVY & set(re.findall(r"^import time:.*\| +(\w+)", result.err, re.MULTILINE))


@pytest.mark.portability
@pytest.mark.parametrize(
    ("command", "allowed"),
    [
        ("--help", {"typer", "rich"}),
        ("simulate --help", {"typer", "rich"}),
        ("node --help", set()),
        ("--version", set()),
        ("examples", {"typer", "pydantic"}),
    ],
)
def test_a_command_imports_only_what_it_needs(cli, command, allowed):
    assert heavy_imports(cli(*command.split(), env=TIMED)) <= allowed


def test_a_simulation_gives_the_same_folder_with_a_fork_as_without(cli, tmp_path):
    file = save(tmp_path / "s.yaml", scenario_data())
    forked = cli("simulate", file, "--out", "run", env=TIMED)
    assert not heavy_imports(forked) & {"asyncio", "matplotlib", "scipy", "zmq"}
    (tmp_path / "run").rename(tmp_path / "forked")
    cli.inline("simulate", file, "--out", "run")

    assert_same_tables(tmp_path / "run", tmp_path / "forked")
    first, second = (
        re.sub(rb"Started \S+", b"", (tmp_path / name / "report.html").read_bytes())
        for name in ("run", "forked")
    )
    assert first == second
    assert not heavy_imports(cli("export", "run", env=TIMED)) & {"jinja2", "rich", "yaml"}


def test_a_file_that_a_users_class_left_open_is_still_flushed(cli, tmp_path):
    (tmp_path / "mine.py").write_text(LOGGING_DEFENSE)
    cli("check", save(tmp_path / "s.yaml", scenario_data(defense="mine:Logging")))
    assert (tmp_path / "log.txt").read_text() == "pyarrow: False"


def test_ctrl_c_in_a_terminal_leaves_a_simulation_its_tables_and_report(cli, tmp_path):
    file = save(tmp_path / "s.yaml", scenario_data(60, steps=10**9, defense="none"))
    job = cli.start("simulate", file, "--out", "run", "--json")
    job.wait_until(lambda: len(list_parts(tmp_path / "run" / "truth")) > 1, "steps are stored")
    os.killpg(job.process.pid, signal.SIGINT)
    summary = job.wait(code=1).json
    assert (summary["status"], summary["report"]) == ("interrupted", "run/report.html")
