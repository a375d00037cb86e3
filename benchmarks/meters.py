"""100 meters at 1 Hz: how many readings are lost, and how long each takes from publish to node.

The orchestrator, the bridge and the broker are processes of their own. The meters and the nodes
share this one, so that one clock times both ends.
"""

import asyncio
import contextlib
import json
import shutil
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.harness import FDINET, print_table
from fdinet.net.endpoints import Endpoints
from fdinet.numerics.arrays import Floats
from fdinet.protocol.addresses import Address
from node.mqtt.client import connect
from node.service import NodeService

METERS, WORKERS = 100, 4
IDENTITY = np.eye(3).tolist()


class TimedNode(NodeService):
    arrivals: dict[tuple[float, float], float]

    def offer(self, node: int, values: Sequence[float | None] | Floats) -> None:
        self.arrivals[values[0], values[1]] = time.monotonic()
        super().offer(node, values)


def scenario(seconds: int, url: str | None) -> dict[str, Any]:
    sensors = [
        {"id": n, "C": IDENTITY, "R": 0.25}
        | {"source": {"mqtt": f"tele/{n}/SENSOR", "device": "tasmota"}}
        for n in range(METERS)
    ]
    return {
        "steps": seconds + 4,
        "clock": {"mode": "realtime", "period": 1, "timeout": 30},
        "plant": {"states": ["Va", "Vb", "Vc"], "A": IDENTITY, "Q": 0.01, "x0": [230] * 3},
        "sensors": sensors,
        "network": {"generate": "regular", "degree": 4},
        "mqtt": {"url": url},
    }


def free_address() -> Address:
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return Address(*probe.getsockname())


@contextlib.contextmanager
def started(*command: object) -> Iterator[None]:
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    with subprocess.Popen(list(map(str, command)), **quiet) as process:
        try:
            yield
        finally:
            process.kill()


async def delays(orchestrator: Address, out: Path, seconds: int, spread: float) -> Floats:
    """Milliseconds for each reading, and NaN for a lost one."""
    sent, TimedNode.arrivals = {}, {}
    nodes = [TimedNode(f"worker-{n + 1}", Endpoints(orchestrator)) for n in range(WORKERS)]
    serving = asyncio.gather(*(node.serve() for node in nodes))
    async with asyncio.timeout(seconds + 120):
        while not (out / "services.json").exists():  # noqa: ASYNC110
            await asyncio.sleep(0.1)
        url = json.loads((out / "services.json").read_text())[-1]["broker"]
        async with connect({"url": url}) as client:
            start = time.monotonic() + 0.5
            for second, meter in np.ndindex(seconds, METERS):
                await asyncio.sleep(start + second + spread * meter / METERS - time.monotonic())
                # The first two voltages tell which reading this is.
                volts = (200.0 + meter, 200 + second / 8)
                payload = json.dumps({"ENERGY": {"Voltage": [*volts, 230]}})
                sent[volts] = time.monotonic()
                await client.publish(f"tele/{meter}/SENSOR", payload)
        await serving
    return 1000 * np.array([TimedNode.arrivals.get(key, np.nan) - at for key, at in sent.items()])


def measure(mosquitto: str | None, seconds: int, spread: float) -> list[str]:
    with tempfile.TemporaryDirectory() as scratch, contextlib.ExitStack() as stack:
        folder, url = Path(scratch), None
        if mosquitto:
            broker, config = free_address(), folder / "mosquitto.conf"
            config.write_text(f"listener {broker.port} {broker.host}\nallow_anonymous true\n")
            stack.enter_context(started(mosquitto, "-c", config))
            url = f"mqtt://{broker}"
        (file := folder / "meters.yaml").write_text(json.dumps(scenario(seconds, url)))
        address, out = free_address(), folder / "run"
        options = [f"--listen={address}", f"--workers={WORKERS}", f"--out={out}"]
        stack.enter_context(started(FDINET, "orchestrator", file, *options))
        stack.enter_context(started(FDINET, "bridge", f"--join={address}"))
        times = asyncio.run(delays(address, out, seconds, spread))
    percentiles = [f"{value:.1f}" for value in np.nanpercentile(times, [50, 99, 100])]
    return [str(len(times)), str(np.isnan(times).sum()), *percentiles]


def main(seconds: int = 30) -> None:
    brokers: dict[str, str | None] = {"Embedded": None}
    if program := shutil.which("mosquitto"):
        brokers["Mosquitto"] = program
    print_table(
        ("Broker", "Meters report", "Readings", "Lost", "Median, ms", "99th, ms", "Longest, ms"),
        *(
            (name, pattern, *measure(program, seconds, spread))
            for name, program in brokers.items()
            for pattern, spread in (("evenly", 1), ("all at once", 0))
        ),
    )


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
