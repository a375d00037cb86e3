"""Launching a plan's services as processes on this machine."""

import asyncio
import contextlib
import json
import os
import shutil
import signal
import subprocess
import sys
import tempfile
from collections.abc import AsyncIterator
from pathlib import Path
from typing import TYPE_CHECKING, Self

from fdinet.protocol.addresses import Address

if TYPE_CHECKING:
    from orchestrator.coordination.coordinator import Coordinator

_GRACE_SECONDS = 2.0
# Hundreds of services with a thread pool each would only get in each other's way.
_ONE_THREAD = {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1", "MALLOC_ARENA_MAX": "1"}


class Launcher:
    """Owns the fork server. Enter it early: it does its imports while the scenario is read."""

    def __init__(self, keys: Path | None = None, ipc: bool = True) -> None:
        """With `ipc`, the services talk to each other through Unix sockets, and not by TCP."""
        self._keys, self._ipc = keys, ipc
        self._folder: str | None = None

    def __enter__(self) -> Self:
        self._errors = tempfile.TemporaryFile()
        # Its own session keeps Ctrl-C from the services, which the orchestrator stops in order.
        self._fork_server = subprocess.Popen(
            [sys.executable, "-P", "-m", "orchestrator.launch.fork_server"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=self._errors,
            env=os.environ | _ONE_THREAD,
            start_new_session=True,
        )
        return self

    def __exit__(self, *_: object) -> None:
        """No service outlives this."""
        fork_server = self._fork_server
        with contextlib.suppress(subprocess.TimeoutExpired):
            # This closes its input, on which it kills what is left.
            fork_server.communicate(timeout=_GRACE_SECONDS)
        if fork_server.returncode != 0:
            with contextlib.suppress(ProcessLookupError):
                os.killpg(fork_server.pid, signal.SIGKILL)
        fork_server.wait()
        self._errors.close()
        if self._folder is not None:
            shutil.rmtree(self._folder, ignore_errors=True)

    @contextlib.asynccontextmanager
    async def services(
        self, coordinator: "Coordinator", orchestrator: Address, logs: Path
    ) -> AsyncIterator[None]:
        """Start the plan's services, and tell the coordinator of each one that ends."""
        services = coordinator.plan.services
        wanted = [
            (service.role, service.name, str(logs / f"{service.slug}.log")) for service in services
        ]
        keys = self._keys and str(self._keys.absolute())
        if self._ipc:
            # Whichever of this process and the fork server survives the other removes it.
            self._folder = tempfile.mkdtemp(prefix="fdinet-")
        request = {
            "orchestrator": str(orchestrator),
            "services": wanted,
            "keys": keys,
            "folder": self._folder,
            "crowded": coordinator.plan.crowded,
        }
        assert self._fork_server.stdin is not None
        with contextlib.suppress(BrokenPipeError):
            self._fork_server.stdin.write(json.dumps(request).encode() + b"\n")
            self._fork_server.stdin.flush()
        watcher = asyncio.create_task(self._watch(coordinator, logs))
        try:
            yield
            # A lost service may be frozen, and would never end by itself.
            if not coordinator.membership.losses:
                await asyncio.wait([watcher], timeout=_GRACE_SECONDS)
        finally:
            watcher.cancel()

    async def _watch(self, coordinator: "Coordinator", logs: Path) -> None:
        assert self._fork_server.stdout is not None
        reports = asyncio.StreamReader()
        pipe = os.fdopen(os.dup(self._fork_server.stdout.fileno()), "rb")
        transport, _ = await asyncio.get_running_loop().connect_read_pipe(
            lambda: asyncio.StreamReaderProtocol(reports), pipe
        )
        with contextlib.closing(transport):
            async for line in reports:
                number, pid, code = json.loads(line)
                service = coordinator.plan.services[number]
                log = logs / f"{service.slug}.log"
                coordinator.ended(
                    service, _cause(code, log.read_bytes() if log.exists() else b""), pid
                )
        if code := self._fork_server.wait():
            self._errors.seek(0)
            coordinator.fail(f"the services' parent ended: {_cause(code, self._errors.read())}")


def _cause(code: int, log: bytes) -> str:
    if code < 0:
        names = {number.value: number.name for number in signal.Signals}
        return f"killed by {names.get(-code, f'signal {-code}')}"
    last_words = log.decode(errors="replace").splitlines()[-1:] if code else []
    return ": ".join([f"exit code {code}", *last_words])
