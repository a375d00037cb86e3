"""The page's port and token. The web server is loaded only once somebody connects."""

import asyncio
import contextlib
import logging
import secrets
import socket
from collections.abc import AsyncIterator
from importlib import import_module
from pathlib import Path
from typing import Self

from fdinet.errors import InputError, RunError
from fdinet.net.families import family
from fdinet.protocol.addresses import LOOPBACK, Address
from orchestrator.live import TOKEN_FILE
from orchestrator.live.history import History
from orchestrator.service.server import Orchestrator
from orchestrator.storage.run_folder import whole_file

log = logging.getLogger("fdinet")


class Listener:
    """Listens as soon as it is made, so an early visitor waits and is never refused."""

    def __init__(self, address: Address) -> None:
        try:
            host = "" if address.is_wildcard else address.host
            self._socket = socket.create_server((host, address.port), family=family(address.host))
        except (OSError, UnicodeError) as error:
            cause = getattr(error, "strerror", None) or str(error)
            unknown_name = isinstance(error, socket.gaierror | UnicodeError)
            raise (InputError if unknown_name else RunError)(
                f"cannot serve the page on {address}: {cause.partition(' (while')[0]}. "
                "Choose another address with --page."
            ) from None
        bound = Address(*self._socket.getsockname()[:2])
        self.exposed = not bound.is_loopback
        if bound.is_wildcard:
            bound = bound._replace(host="::1" if ":" in bound.host else LOOPBACK.host)
        self.url = f"http://{bound}"
        self.token = secrets.token_urlsafe(24)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._socket.close()

    @property
    def link(self) -> str:
        """A browser never sends the fragment, so no server or proxy logs it."""
        return f"{self.url}/#token={self.token}"

    @contextlib.asynccontextmanager
    async def serving(self, orchestrator: Orchestrator, folder: Path) -> AsyncIterator[None]:
        history = History(orchestrator.coordinator.plan.scenario.model)
        orchestrator.watchers.append(history.add)
        orchestrator.url = self.url
        with whole_file(folder / TOKEN_FILE) as draft:
            draft.touch(0o600, exist_ok=False)
            draft.write_text(self.token + "\n")
        if self.exposed:
            log.warning("other hosts can reach the page. It needs the token, but is not encrypted.")
        task = asyncio.create_task(self._serve(orchestrator, history))
        try:
            yield
        finally:
            task.cancel()
            await asyncio.wait([task])
            with contextlib.suppress(OSError):
                (folder / TOKEN_FILE).unlink()

    async def _serve(self, orchestrator: Orchestrator, history: History) -> None:
        loop, visited = asyncio.get_running_loop(), asyncio.Event()
        loop.add_reader(self._socket, visited.set)
        try:
            await visited.wait()
        finally:
            loop.remove_reader(self._socket)
        try:
            # In a thread, since the services must not wait for their commands meanwhile.
            app = await asyncio.to_thread(import_module, "orchestrator.live.app")
            await app.serve(self._socket, orchestrator, history, self.token, self.exposed)
        except Exception as error:
            log.error("the page failed, but the run goes on: %s", error, exc_info=error)
            self._socket.close()
