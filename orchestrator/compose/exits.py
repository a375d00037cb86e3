"""Telling, from inside one container, that the others have exited."""

import json
import socket
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from fdinet.protocol.addresses import Address


def wait_for_exits(run: Path, seconds: float) -> None:
    """Until nothing answers at the addresses of the run's services, or `seconds` have passed."""
    if not seconds or not (listed := run / "services.json").exists():
        return
    deadline = time.monotonic() + seconds

    def wait(service: dict[str, str]) -> None:
        while time.monotonic() < deadline and _answers(Address.parse(service["address"])):
            time.sleep(0.5)

    with ThreadPoolExecutor(64) as pool:
        list(
            pool.map(
                wait, (s for s in json.loads(listed.read_bytes()) if s["role"] != "orchestrator")
            )
        )


def _answers(address: Address) -> bool:
    try:
        socket.create_connection(address, timeout=2).close()
    except OSError as error:
        # A container that Docker has yet to remove from the network still refuses.
        return isinstance(error, ConnectionRefusedError)
    return True
