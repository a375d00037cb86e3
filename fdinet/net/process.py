"""Running one service as the whole of a process."""

import asyncio
import logging
import os

from fdinet.errors import RunError
from fdinet.net.service import Service, log
from fdinet.net.signals import STOP_SIGNALS


def log_to_stderr() -> None:
    logging.basicConfig(format="%(asctime)s %(message)s", datefmt="%H:%M:%S")
    log.setLevel(logging.INFO)
    if os.environ.get("FDINET_QUIET"):
        # Where all services share one log, the orchestrator alone speaks of a normal start-up.
        log.addFilter(lambda note: note.levelno > logging.INFO or note.relativeCreated > 60_000)


def run_service(service: Service, parent_pipe: int | None = None) -> int:
    """Serve until the run ends, a signal comes or the `parent_pipe` closes. The exit code."""

    async def serve() -> None:
        loop = asyncio.get_running_loop()
        for number in STOP_SIGNALS:
            loop.add_signal_handler(number, service.leave)
        if parent_pipe is not None:
            loop.add_reader(parent_pipe, service.leave)
        await service.serve(alone=True)

    try:
        asyncio.run(serve())
    except RunError as error:
        log.error("%s", error)
        return 1
    return 0
