"""Starting the embedded broker, as a process so that the orchestrator never holds a reading up."""

import contextlib
import socket
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path

from fdinet.errors import RunError
from fdinet.protocol.addresses import LOOPBACK, BrokerUrl


def reserve(port: int | None) -> socket.socket:
    """Clients may connect at once, and wait there while the broker loads."""
    address = LOOPBACK._replace(port=port or 0)
    try:
        return socket.create_server(address, backlog=1024)
    except OSError:
        raise RunError(
            f"cannot start a broker on {address}. Change mqtt.port, or if a broker is already "
            f"there, set mqtt.url to {BrokerUrl(address)}."
        ) from None


@contextlib.contextmanager
def embedded_broker(listener: socket.socket, log: Path) -> Iterator[BrokerUrl]:
    """It takes the socket over, and ends with this process even if that is killed."""
    url = BrokerUrl(LOOPBACK._replace(port=listener.getsockname()[1]))
    with listener, log.open("ab") as errors:
        process = subprocess.Popen(
            [
                sys.executable,
                "-P",
                "-m",
                "orchestrator.devices.broker_main",
                str(listener.fileno()),
            ],
            stdin=subprocess.PIPE,
            stdout=errors,
            stderr=errors,
            pass_fds=[listener.fileno()],
            start_new_session=True,
        )
    with process:
        try:
            yield url
        finally:
            process.kill()
