"""Unix sockets between the services of one launcher, which cost less than loopback TCP.

Such a service listens on its TCP address as any other does, and also on a socket of that name in
the launcher's private folder. So a service that was started by hand still reaches it.
"""

import socket
from pathlib import Path

from fdinet.protocol.addresses import Address


def listen(folder: Path, address: Address, backlog: int) -> socket.socket | None:
    """None where the folder cannot hold a socket, as when its path is too long for one."""
    listener = socket.socket(socket.AF_UNIX)
    try:
        listener.bind(str(folder / str(address)))
        listener.listen(backlog)
    except OSError:
        listener.close()
        return None
    listener.setblocking(False)
    return listener


def endpoint(folder: Path | None, address: Address) -> str:
    """How ZeroMQ best reaches this address now."""
    if folder is not None:
        path = str(folder / str(address))
        # The file alone proves nothing, since a killed service leaves it behind.
        with socket.socket(socket.AF_UNIX) as probe:
            probe.setblocking(False)
            try:
                probe.connect(path)
            except OSError:
                pass
            else:
                return f"ipc://{path}"
    return f"tcp://{address}"
