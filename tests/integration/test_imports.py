"""Imports point one way, and a service stays light."""

import ast
import asyncio
import graphlib
import re

from tests.support import ROOT, Stage, bias, small

PACKAGES = {
    "fdinet": """errors suggestions numerics files plugins models defenses estimators runtime
       attacks
        injection results figures protocol scenario simulation net""",
    "node": "readings recorder core service mqtt lora",
    "attacker": "core service",
    "orchestrator": """formatting console planning storage coordination paper pages report service
        live devices launch parallel experiments compose cli""",
}
ORDER = [f"{package}.{name}" for package, names in PACKAGES.items() for name in names.split()]
HEAVY = {"pydantic", "pyarrow", "scipy", "yaml", "rich", "matplotlib"}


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


def modules():
    """Each module of the four packages, with the modules of theirs that it imports."""
    paths = {
        ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): path
        for package in PACKAGES
        for path in (ROOT / package).rglob("*.py")
    }
    homes = {
        module: {name if name in paths else name.rpartition(".")[0] for name in imported(path)}
        for module, path in paths.items()
    }
    return {module: names & paths.keys() for module, names in homes.items()}


def part(module):
    return ".".join(module.split(".")[:2])


def test_every_part_has_its_place_in_the_order():
    assert {part(module) for module in modules()} - set(PACKAGES) == set(ORDER)


def test_imports_point_only_to_earlier_parts():
    # The public names load on first use, so `fdinet` itself comes after its parts.
    order = ORDER.copy()
    order.insert(order.index("node.readings"), "fdinet")
    wrong = [
        f"{module} imports {other}"
        for module, others in modules().items()
        for other in others
        if order.index(part(other)) > order.index(part(module))
    ]
    assert wrong == []


def test_the_two_services_know_nothing_of_each_other():
    assert offences(list((ROOT / "attacker").rglob("*.py")), ["node"]) == []


def test_no_modules_import_each_other_even_for_types():
    graph = modules()
    assert set(graphlib.TopologicalSorter(graph).static_order()) == set(graph)


def test_the_contributors_map_shows_the_parts_in_this_order():
    page = (ROOT / "CONTRIBUTING.md").read_text(encoding="utf-8")
    shown = re.findall(r"`((?:fdinet|node|attacker|orchestrator)/\w+)(?:/|\.py)`", page)
    assert [name.replace("/", ".") for name in shown][: len(ORDER)] == ORDER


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
