"""Telling, from inside one container, that the others have exited."""

import json
import socket
import time
from pathlib import Path

from fdinet.net.addresses import Address

# Compose reports an exit a little after Docker has withdrawn the name.
_REPORTING_SECONDS = 2.0


def wait_for_exits(run: Path, seconds: float) -> None:
    """Until no name of the run's services resolves any more, or `seconds` have passed."""
    if not seconds or not (listed := run / "services.json").exists():
        return
    deadline = time.monotonic() + seconds
    for service in json.loads(listed.read_bytes()):
        if service["role"] != "orchestrator":
            while time.monotonic() < deadline and _resolves(Address.parse(service["address"]).host):
                time.sleep(0.2)
    time.sleep(min(_REPORTING_SECONDS, max(deadline - time.monotonic(), 0)))


def _resolves(host: str) -> bool:
    try:
        socket.gethostbyname(host)
    except OSError:
        return False
    return True
