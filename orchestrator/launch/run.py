"""One whole run over the network, from the first socket to the summary."""

import asyncio
import contextlib
import logging
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from fdinet.errors import RunError
from fdinet.net.signals import STOP_SIGNALS
from fdinet.net.sockets import Sockets
from fdinet.protocol.addresses import LOOPBACK, Address
from orchestrator.launch.device_setup import DeviceSetup
from orchestrator.launch.launcher import Launcher
from orchestrator.live.listener import Listener
from orchestrator.planning.plan import Plan
from orchestrator.service.checkpoint import recoverable
from orchestrator.service.server import Orchestrator
from orchestrator.storage.compaction import Compactor
from orchestrator.storage.run_folder import RunWriter

log = logging.getLogger("fdinet")

_LOCAL_PATIENCE = 120.0


async def run(
    plan: Plan,
    folder: Callable[[], Path],
    *,
    launcher: Launcher | None = None,
    listen: Address = LOOPBACK,
    page: Address | None = None,
    patience: float = _LOCAL_PATIENCE,
    launched_at: float | None = None,
    show_step: Callable[[int], None] = lambda step: None,
    show_link: Callable[[str], None] = lambda link: None,
) -> dict[str, Any]:
    """The `launcher` starts the services. Without one, others do, and they join at `listen`."""
    launched_at = launched_at or time.monotonic()
    async with contextlib.AsyncExitStack() as stack:
        sockets = stack.enter_context(Sockets())
        orchestrator = Orchestrator(plan, sockets, listen, patience)
        for number in STOP_SIGNALS:
            asyncio.get_running_loop().add_signal_handler(
                number, orchestrator.coordinator.interrupt
            )
        devices = DeviceSetup(orchestrator.coordinator)
        listener = None if page is None else stack.enter_context(Listener(page))
        out = folder()
        # Nothing above may await: a run has to be resumed before its services are heard.
        if launcher is None:
            writer = await stack.enter_async_context(recoverable(orchestrator, out))
        else:
            writer = RunWriter(out, plan.scenario)
        orchestrator.watchers.append(stack.enter_context(Compactor(out)).watch)
        stack.enter_context(_logging_to(out / "logs" / "orchestrator.log"))
        if listener is not None:
            await stack.enter_async_context(listener.serving(orchestrator, out))
            show_link(listener.link)
        await stack.enter_async_context(devices.running(out / "logs"))
        if launcher is not None:
            services = launcher.services(
                orchestrator.coordinator, orchestrator.address, out / "logs"
            )
            await stack.enter_async_context(services)
        else:
            log.info("listening on %s for %d services", orchestrator.address, len(plan.services))
        return await orchestrator.serve(writer, launched_at, show_step)


class _LogFile(logging.FileHandler):
    def handleError(self, record: logging.LogRecord) -> None:
        """A full disk is reported once, by the tables, and the terminal has the log's lines."""


@contextlib.contextmanager
def _logging_to(path: Path) -> Iterator[None]:
    try:
        path.parent.mkdir(exist_ok=True)
        handler = _LogFile(path, encoding="utf-8")
    except OSError as error:
        raise RunError(f"cannot write {path}: {error.strerror}") from None
    handler.setFormatter(logging.Formatter("%(asctime)s %(message)s"))
    log.addHandler(handler)
    try:
        yield
    finally:
        log.removeHandler(handler)
        with contextlib.suppress(OSError):
            handler.close()
