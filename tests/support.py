"""What tests share: outside data, small scenarios, ways to run them, and readers of the results."""

import asyncio
import contextlib
import csv
import io
import json
import logging
import os
import re
import shutil
import subprocess
import sys
import time
from dataclasses import dataclass
from pathlib import Path
from unittest import mock

import numpy as np
import pyarrow as pa
import pytest
import yaml

from attacker.service import AttackerService
from fdinet.net.endpoints import Endpoints
from fdinet.net.sockets import Sockets
from fdinet.protocol.addresses import LOOPBACK
from fdinet.scenario import Scenario
from node.service import NodeService
from orchestrator.cli import dispatch
from orchestrator.planning.plan import Plan
from orchestrator.service.server import Orchestrator
from orchestrator.storage.run_folder import RunReader, RunWriter, claim_folder, tables_in

ROOT = Path(__file__).resolve().parents[1]
CASES = ROOT / "tests" / "cases"
BIN = Path(sys.executable).parent
# Only a failing test ever waits this long.
PATIENCE = 60.0


def outside_data(name):
    """Other people's data is not ours to copy. It is read in place, or the test is skipped."""
    path = ROOT.parent / "shared" / "data" / name
    if not path.exists():
        pytest.skip(f"shared/data/{name} is not beside the repository")
    return path


def require(tool):
    """The path of a program. Without it the test is skipped, but in CI it fails."""
    path = shutil.which(tool, path=BIN) or shutil.which(tool)
    if path is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{tool} is not installed")
    return path


def wait_until(condition, what):
    """The condition's first true value."""
    deadline = time.monotonic() + PATIENCE
    while not (value := condition()):
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(0.02)
    return value


async def eventually(condition, what):
    """`wait_until` for a test whose event loop has to keep turning."""
    deadline = time.monotonic() + PATIENCE
    while not (value := condition()):
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        await asyncio.sleep(0.02)
    return value


def scenario_data(nodes=4, **changes):
    """Sensors 1..nodes, all linked, on a two-state plant. `changes` replace top-level keys."""
    ids = list(range(1, nodes + 1)) if isinstance(nodes, int) else nodes
    return {
        "name": "small",
        "steps": 20,
        # A busy machine must not pass for a lost service.
        "clock": {"timeout": PATIENCE},
        "plant": {"states": ["a", "b"], "A": [[0.9, 0.1], [0, 0.8]], "Q": 0.1, "x0": [1, -1]},
        "sensors": [{"id": name, "C": [[1, 0], [0, 1]], "R": 0.1} for name in ids],
        "network": {"edges": [[a, b] for place, a in enumerate(ids) for b in ids[place + 1 :]]},
    } | changes


def small(nodes=4, **changes):
    return Scenario(scenario_data(nodes, **changes))


def bias(*links, value=(5, 0), **settings):
    return {"kind": "bias", "links": list(links), "value": list(value), **settings}


def save(path, data):
    path.write_text(yaml.safe_dump(data), encoding="utf-8")
    return path


def table(run, name):
    return pa.concat_tables(RunReader(run).parts(name))


def tables(run):
    return {name: table(run, name) for name in tables_in(run)}


def rows(run, name, **where):
    """A table's rows as dicts, but only those with these values."""
    return [row for row in table(run, name).to_pylist() if where.items() <= row.items()]


def read_json(path):
    return json.loads(path.read_bytes())


def read_csv(text):
    return list(csv.DictReader(io.StringIO(text)))


@dataclass
class Result:
    code: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)

    def expect(self, code):
        assert self.code == code, f"exit code {self.code}\n{self.out}\n{self.err}"
        assert "Traceback" not in self.err, self.err
        return self


class Job:
    """A command in the background, leading its own process group as it would in a shell."""

    def __init__(self, command, cwd, output, env):
        self._out, self._err = output.with_suffix(".out"), output.with_suffix(".err")
        with self._out.open("wb") as out, self._err.open("wb") as err:
            self.process = subprocess.Popen(
                list(map(str, command)),
                cwd=cwd,
                env=os.environ | env,
                stdin=subprocess.DEVNULL,
                stdout=out,
                stderr=err,
                process_group=0,
            )

    @property
    def err(self):
        return self._err.read_text(encoding="utf-8", errors="replace")

    def wait_until(self, condition, what):
        """Fails at once, with the command's own words, if it ends first."""
        wait_until(lambda: condition() or self.process.poll() is not None, what)
        assert condition(), f"ended before {what}\n{self.err}"

    def wait(self, code=0):
        self.process.wait(PATIENCE)
        out = self._out.read_text(encoding="utf-8")
        return Result(self.process.returncode, out, self.err).expect(code)


class Cli:
    """Runs `fdinet` in a folder, and checks the exit code. The `cli` fixture makes one."""

    def __init__(self, cwd, scratch):
        self.program = BIN / "fdinet"
        self.jobs = []
        self._cwd, self._scratch = cwd, scratch

    def __call__(self, *arguments, code=0, env=None):
        return self.start(*arguments, env=env).wait(code)

    def start(self, *arguments, env=None):
        output = self._scratch / str(len(self.jobs))
        self.jobs.append(Job([self.program, *arguments], self._cwd, output, env or {}))
        return self.jobs[-1]

    def inline(self, *arguments, code=0):
        """In this process, which saves a second of imports where a process is not the point."""
        out, err = io.StringIO(), io.StringIO()
        with (
            mock.patch.object(sys, "argv", ["fdinet", *map(str, arguments)]),
            mock.patch.object(logging.getLogger("fdinet"), "handlers", []),
            contextlib.chdir(self._cwd),
            contextlib.redirect_stdout(out),
            contextlib.redirect_stderr(err),
            pytest.raises(SystemExit) as ended,
        ):
            dispatch()
        return Result(ended.value.code, out.getvalue(), err.getvalue()).expect(code)


class Stage:
    """An orchestrator and services on real sockets, all in the test's event loop."""

    def __init__(self, scenario, out, workers=None, listen=LOOPBACK, patience=PATIENCE, **plan):
        self.plan = Plan(scenario, workers, **plan)
        self._writer = RunWriter(claim_folder(out, scenario.name), scenario)
        self._listen, self._patience = listen, patience
        self._services = {}

    async def __aenter__(self):
        self._sockets = Sockets()
        orchestrator = Orchestrator(self.plan, self._sockets, self._listen, self._patience)
        self.address, self.coordinator = orchestrator.address, orchestrator.coordinator
        self._run = asyncio.create_task(
            orchestrator.serve(self._writer, time.monotonic(), lambda step: None)
        )
        return self

    async def __aexit__(self, *_):
        with self._sockets:
            self._run.cancel()
            for service in self._services:
                service.leave()
            await asyncio.gather(self._run, *self._services.values(), return_exceptions=True)

    def join(self, name, kind=None, **endpoints):
        """Start one service, and return its task."""
        kind = kind or (AttackerService if name == "attacker" else NodeService)
        if self.plan.keys is not None:
            endpoints.setdefault("keys", self.plan.keys.issue(kind.role, name))
        service = kind(name, Endpoints(self.address, **endpoints))
        self._services[service] = asyncio.create_task(service.serve())
        return self._services[service]

    def join_all(self, but=()):
        return [self.join(s.name) for s in self.plan.services if s.name not in but]

    async def summary(self):
        return await asyncio.wait_for(self._run, PATIENCE)


async def run_here(scenario, out, workers=None):
    """The summary of a whole run on a Stage, which has to be complete."""
    async with Stage(scenario, out, workers) as stage:
        services = stage.join_all()
        summary = await stage.summary()
        assert summary["status"] == "complete", summary
        await asyncio.wait_for(asyncio.gather(*services), PATIENCE)
    return summary


def listening(process):
    """The addresses at which a psutil process accepts connections."""
    return {c.laddr for c in process.net_connections("tcp") if c.status == "LISTEN"}


def code_blocks(page, language):
    """The fenced blocks of one language in a page of the docs."""
    text = (ROOT / "docs" / page).read_text(encoding="utf-8")
    return re.findall(rf"^```{language}\n(.*?)^```", text, re.MULTILINE | re.DOTALL)


def assert_same_tables(run, other):
    """Equal flags and gaps, and numbers within 1e-9."""
    for name, ours in tables(run).items():
        theirs = table(other, name)
        assert ours.schema == theirs.schema
        assert ours.num_rows == theirs.num_rows > 0
        for column in ours.column_names:
            if pa.types.is_floating(ours[column].type):
                np.testing.assert_allclose(ours[column], theirs[column], rtol=0, atol=1e-9)
            else:
                assert ours[column].equals(theirs[column]), f"{name}.{column} differs"
