"""Launching a plan's services as processes on this machine."""

import asyncio
import contextlib
import json
import os
import signal
import subprocess
import sys
import tempfile
from collections.abc import AsyncIterator
from pathlib import Path
from typing import TYPE_CHECKING, Self

from fdinet.addresses import Address

if TYPE_CHECKING:
    from orchestrator.conductor import Conductor

_GRACE_SECONDS = 2.0
# Hundreds of services with a thread pool each would only get in each other's way.
_ONE_THREAD = {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1", "MALLOC_ARENA_MAX": "1"}


class Launcher:
    """Owns the spawner. Enter it early: it does its imports while the scenario is being read."""

    def __init__(self, keys: Path | None = None) -> None:
        self._keys = keys

    def __enter__(self) -> Self:
        self._errors = tempfile.TemporaryFile()
        # Its own session keeps Ctrl-C from the services, which the orchestrator stops in order.
        self._spawner = subprocess.Popen(
            [sys.executable, "-P", "-m", "orchestrator.spawner"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=self._errors,
            env=os.environ | _ONE_THREAD,
            start_new_session=True,
        )
        return self

    def __exit__(self, *_: object) -> None:
        """No service outlives this."""
        spawner = self._spawner
        with contextlib.suppress(subprocess.TimeoutExpired):
            # This closes its input, on which it kills what is left.
            spawner.communicate(timeout=_GRACE_SECONDS)
        if spawner.returncode != 0:
            with contextlib.suppress(ProcessLookupError):
                os.killpg(spawner.pid, signal.SIGKILL)
        spawner.wait()
        self._errors.close()

    @contextlib.asynccontextmanager
    async def services(
        self, conductor: "Conductor", orchestrator: Address, logs: Path
    ) -> AsyncIterator[None]:
        """Start the plan's services, and tell the conductor of each one that ends."""
        seats = conductor.plan.seats
        services = [(seat.role, seat.name, str(logs / f"{seat.slug}.log")) for seat in seats]
        keys = self._keys and str(self._keys.absolute())
        request = {"orchestrator": str(orchestrator), "services": services, "keys": keys}
        assert self._spawner.stdin is not None
        with contextlib.suppress(BrokenPipeError):
            self._spawner.stdin.write(json.dumps(request).encode() + b"\n")
            self._spawner.stdin.flush()
        watcher = asyncio.create_task(self._watch(conductor, logs))
        try:
            yield
            # A lost service may be frozen, and would never end by itself.
            if not conductor.roster.losses:
                await asyncio.wait([watcher], timeout=_GRACE_SECONDS)
        finally:
            watcher.cancel()

    async def _watch(self, conductor: "Conductor", logs: Path) -> None:
        assert self._spawner.stdout is not None
        reports = asyncio.StreamReader()
        pipe = os.fdopen(os.dup(self._spawner.stdout.fileno()), "rb")
        transport, _ = await asyncio.get_running_loop().connect_read_pipe(
            lambda: asyncio.StreamReaderProtocol(reports), pipe
        )
        with contextlib.closing(transport):
            async for line in reports:
                number, pid, code = json.loads(line)
                seat = conductor.plan.seats[number]
                log = logs / f"{seat.slug}.log"
                conductor.ended(seat, _cause(code, log.read_bytes() if log.exists() else b""), pid)
        if code := self._spawner.wait():
            self._errors.seek(0)
            conductor.fail(f"the services' parent ended: {_cause(code, self._errors.read())}")


def _cause(code: int, log: bytes) -> str:
    if code < 0:
        names = {number.value: number.name for number in signal.Signals}
        return f"killed by {names.get(-code, f'signal {-code}')}"
    last_words = log.decode(errors="replace").splitlines()[-1:] if code else []
    return ": ".join([f"exit code {code}", *last_words])
