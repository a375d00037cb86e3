"""Launching a plan's services as processes on this machine."""

import asyncio
import contextlib
import json
import os
import signal
import sys
from collections.abc import AsyncIterator
from pathlib import Path

from fdinet.net.addresses import Address
from orchestrator.conductor import Conductor

_GRACE_SECONDS = 2.0
# Hundreds of services with a thread pool each would only get in each other's way.
_ONE_THREAD = {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1", "MALLOC_ARENA_MAX": "1"}


@contextlib.asynccontextmanager
async def processes(conductor: Conductor, orchestrator: Address, logs: Path) -> AsyncIterator[None]:
    """The services run within this block, and none outlives it."""
    with (logs / "spawner.log").open("ab") as log:
        # Its own session keeps Ctrl-C from the services, which the orchestrator stops in order.
        spawner = await asyncio.create_subprocess_exec(
            *(sys.executable, "-P", "-m", "orchestrator.spawner"),
            stdin=asyncio.subprocess.PIPE,
            stdout=asyncio.subprocess.PIPE,
            stderr=log,
            env=os.environ | _ONE_THREAD,
            start_new_session=True,
        )
    assert spawner.stdin is not None
    services = [(s.role, s.name, str(logs / f"{s.slug}.log")) for s in conductor.plan.seats]
    request = {"orchestrator": str(orchestrator), "services": services}
    spawner.stdin.write(json.dumps(request).encode() + b"\n")
    watcher = asyncio.create_task(_watch(spawner, conductor, logs))
    try:
        yield
        await asyncio.wait([watcher], timeout=_GRACE_SECONDS)
    finally:
        spawner.stdin.close()
        await asyncio.wait([watcher], timeout=_GRACE_SECONDS)
        if spawner.returncode != 0:
            with contextlib.suppress(ProcessLookupError):
                os.killpg(spawner.pid, signal.SIGKILL)
        await watcher


async def _watch(spawner: asyncio.subprocess.Process, conductor: Conductor, logs: Path) -> None:
    assert spawner.stdout is not None
    async for line in spawner.stdout:
        number, code = json.loads(line)
        seat = conductor.plan.seats[number]
        conductor.ended(seat, _cause(code, logs / f"{seat.slug}.log"))
    if code := await spawner.wait():
        conductor.fail(f"the services' parent ended: {_cause(code, logs / 'spawner.log')}")


def _cause(code: int, log: Path) -> str:
    if code < 0:
        return f"killed by {signal.Signals(-code).name}"
    with contextlib.suppress(OSError, IndexError):
        if code:
            return f"exit code {code}: {log.read_text(errors='replace').splitlines()[-1]}"
    return f"exit code {code}"
