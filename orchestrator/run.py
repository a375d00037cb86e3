"""One whole run over the network, from the first socket to the summary."""

import asyncio
import contextlib
import logging
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from fdinet.net.addresses import LOOPBACK, Address
from fdinet.net.process import STOP_SIGNALS
from fdinet.net.sockets import Sockets
from orchestrator.equipment import Equipment
from orchestrator.plan import Plan
from orchestrator.processes import Launcher
from orchestrator.server import Orchestrator
from orchestrator.store import RunWriter

log = logging.getLogger("fdinet")

_LOCAL_PATIENCE = 120.0


async def run(
    plan: Plan,
    folder: Callable[[], Path],
    *,
    launcher: Launcher | None = None,
    listen: Address = LOOPBACK,
    patience: float = _LOCAL_PATIENCE,
    launched_at: float | None = None,
    show_step: Callable[[int], None] = lambda step: None,
) -> dict[str, Any]:
    """The `launcher` starts the services. Without one, others do, and they join at `listen`."""
    launched_at = launched_at or time.monotonic()
    async with contextlib.AsyncExitStack() as stack:
        sockets = stack.enter_context(Sockets())
        orchestrator = Orchestrator(plan, sockets, listen, patience)
        for number in STOP_SIGNALS:
            asyncio.get_running_loop().add_signal_handler(number, orchestrator.conductor.interrupt)
        equipment = Equipment(orchestrator.conductor)
        out = folder()
        stack.enter_context(_logging_to(out / "logs" / "orchestrator.log"))
        await stack.enter_async_context(equipment.running(out / "logs"))
        if launcher is not None:
            services = launcher.services(orchestrator.conductor, orchestrator.address, out / "logs")
            await stack.enter_async_context(services)
        else:
            log.info("listening on %s for %d services", orchestrator.address, len(plan.seats))
        return await orchestrator.serve(RunWriter(out, plan.scenario), launched_at, show_step)


@contextlib.contextmanager
def _logging_to(path: Path) -> Iterator[None]:
    handler = logging.FileHandler(path, encoding="utf-8")
    handler.setFormatter(logging.Formatter("%(asctime)s %(message)s"))
    log.addHandler(handler)
    try:
        yield
    finally:
        log.removeHandler(handler)
        with contextlib.suppress(OSError):
            handler.close()
