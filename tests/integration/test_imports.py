"""Imports point one way, and a service stays light."""

import ast
import asyncio
import re

import pytest

from tests.support import ROOT, Stage, bias, small

HEAVY = {"pydantic", "pyarrow", "scipy", "yaml", "rich"}


def imported(path):
    package = path.relative_to(ROOT).parent.parts
    for statement in ast.walk(ast.parse(path.read_bytes())):
        if isinstance(statement, ast.Import):
            yield from (alias.name for alias in statement.names)
        elif isinstance(statement, ast.ImportFrom):
            base = package[: len(package) + 1 - statement.level] if statement.level else ()
            for alias in statement.names:
                yield ".".join(filter(None, [*base, statement.module, alias.name]))


def offences(paths, banned):
    assert paths
    return [
        f"{path.relative_to(ROOT)} imports {name}"
        for path in paths
        for name in imported(path)
        if any(f"{name}.".startswith(f"{ban}.") for ban in banned)
    ]


@pytest.mark.parametrize(
    ("package", "banned"),
    [
        ("node", ["attacker", "orchestrator"]),
        ("attacker", ["node", "orchestrator"]),
        ("fdinet", ["node", "attacker", "orchestrator"]),
    ],
)
def test_imports_point_one_way(package, banned):
    assert offences(list((ROOT / package).rglob("*.py")), banned) == []


def test_the_science_is_free_of_sockets():
    science = set((ROOT / "fdinet").rglob("*.py")) - set((ROOT / "fdinet" / "net").rglob("*.py"))
    assert offences(science, ["zmq", "fdinet.net"]) == []


async def test_a_service_loads_nothing_heavy_in_a_whole_run(cli, tmp_path):
    commands = {"node": ["node", "--id", 1], "attacker": ["attacker"]}
    async with Stage(small(2, attacks=[bias("2->1")]), tmp_path) as stage:
        jobs = {
            role: cli.start(*command, "--join", stage.address, env={"PYTHONPROFILEIMPORTTIME": "1"})
            for role, command in commands.items()
        }
        stage.join("2")
        assert (await stage.summary())["status"] == "complete"
        logs = {role: (await asyncio.to_thread(job.wait)).err for role, job in jobs.items()}

    for role, log in logs.items():
        loaded = set(re.findall(r"^import time:.*\| +(\w+)", log, re.MULTILINE))
        assert loaded & commands.keys() == {role}
        assert loaded & HEAVY == set()
