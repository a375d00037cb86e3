"""A running gateway, behind real UDP sockets and pseudo-terminals."""

import asyncio
import contextlib
import io
import os
import socket
import tty

import psutil
import pytest
from rich.console import Console

from fdinet.protocol.addresses import Address
from fdinet.scenario import Scenario
from node.lora.ebyte import EbyteStream
from node.lora.frame import Frame
from node.lora.gateway import GatewayService
from node.lora.reyax import ReyaxLines
from node.lora.settings import Settings
from orchestrator.console.terminal import show_summary
from orchestrator.devices.lora_stand_in import open_stand_in, push_data
from tests.support import PATIENCE, Stage, eventually, rows

EYE = [[1, 0, 0], [0, 1, 0], [0, 0, 1]]


def bench(gateway):
    sensors = [
        {"id": "centre"},
        {"id": "a", "source": {"lora": 7}},
        {"id": "b", "source": {"lora": 3}},
    ]
    return Scenario(
        {
            "name": "radios",
            "clock": {"mode": "realtime", "period": 0.02, "timeout": PATIENCE},
            "plant": {"states": ["Va", "Vb", "Vc"], "A": EYE, "Q": 0.01, "x0": [230] * 3},
            "sensors": [sensor | {"C": EYE, "R": 0.25} for sensor in sensors],
            "network": {"generate": "star"},
            "gateway": gateway,
        }
    )


class Run:
    """An endless run whose gateway the test can look into."""

    def __init__(self, stage):
        self._stage = stage
        stage.join_all(but=["gateway"])
        stage.join("gateway", self._make)

    def _make(self, name, endpoints):
        self.gateway = GatewayService(name, endpoints)
        return self.gateway

    def row(self, sensor):
        self.gateway.report()
        return next(row for row in self.gateway.status.devices if row["sensor"] == sensor)

    async def used(self, sensor, readings):
        await eventually(lambda: self.row(sensor)["readings"] == readings, "the readings")
        await self.steps(2)

    async def steps(self, count):
        step = self.gateway.status.step + count
        await eventually(lambda: self.gateway.status.step >= step, "more steps")

    async def finish(self):
        self._stage.coordinator.interrupt()
        return await self._stage.summary()


@contextlib.asynccontextmanager
async def running(gateway, out):
    async with Stage(bench(gateway), out) as stage:
        run = Run(stage)
        await run.steps(1)
        yield run


def readings(out, sensor):
    every = [(row["y1"], row["y2"], row["y3"]) for row in rows(out, "readings", node=sensor)]
    return [reading for reading in every if reading != (None, None, None)]


@contextlib.contextmanager
def plugged_in(link):
    """A pseudo-terminal under a name that outlives it, as udev gives a module."""
    ours, theirs = os.openpty()
    tty.setraw(theirs)
    link.symlink_to(os.ttyname(theirs))
    with os.fdopen(ours, "wb", 0) as module, os.fdopen(theirs, "rb", 0):
        yield module
        link.unlink()


@pytest.mark.parametrize(
    "settings",
    [
        {"udp": "127.0.0.1:0"},
        {"serial": "unused", "module": "reyax"},
        {"serial": "unused", "module": "ebyte"},
    ],
    ids=["udp", "reyax", "ebyte"],
)
async def test_a_stand_in_is_heard_and_each_reading_is_used_once(settings, tmp_path):
    async with open_stand_in(settings) as radio, running(radio.gateway, tmp_path) as run:
        await radio.send(99, [1, 2, 3])
        for count, volts in enumerate([[230.15, None, 0], [231, 232, 233]], 1):
            await radio.send(7, volts)
            await run.used("a", count)
        summary = await run.finish()
    assert readings(tmp_path, "a") == [(230.15, None, 0), (231, 232, 233)]
    assert readings(tmp_path, "b") == []
    assert "b" in summary["silent_nodes"]
    assert [row["sensor"] for row in summary["devices"]] == ["a", "b", None]
    assert not psutil.Process().net_connections("udp")

    summary["devices"][0]["duty_cycle"] = 0.02  # the measured one depends on this machine's speed
    show_summary(summary, Console(file=(text := io.StringIO()), width=100))
    assert "Above the EU868 duty cycle limit of 1 %: a\n" in text.getvalue()
    assert "no sensor has as its source: 99" in text.getvalue()


async def test_a_forwarder_is_answered_whatever_came_before(tmp_path):
    loop = asyncio.get_running_loop()
    async with open_stand_in({"udp": "127.0.0.1:0"}) as radio:
        await radio.send(3, [1, 2, 3])  # to nobody yet
    push = push_data(Frame(3, 0, (229, 230, 231)), Settings.of(radio.gateway))
    async with running(radio.gateway, tmp_path) as run:
        with socket.socket(type=socket.SOCK_DGRAM) as forwarder:
            forwarder.setblocking(False)
            forwarder.connect(Address.parse(radio.gateway["udp"]))
            forwarder.send(b"")
            for datagram, kind in [
                (b"\x01ab\x02" + bytes(8), b"\x04"),
                (push[:30], b"\x01"),
                (push, b"\x01"),
                (b"\x01" + push[1:], b"\x01"),
            ]:
                forwarder.send(datagram)
                answer = await asyncio.wait_for(loop.sock_recv(forwarder, 99), PATIENCE)
                assert answer == datagram[:3] + kind
                await run.steps(1)
        assert (run.row("b")["duplicates"], run.row(None)["rejected"]) == (1, 2)
        await run.finish()
    assert readings(tmp_path, "b") == [(229, 230, 231)]


@pytest.mark.parametrize(("name", "module"), [("reyax", ReyaxLines), ("ebyte", EbyteStream)])
@pytest.mark.portability
async def test_an_untidy_serial_line_that_is_unplugged(name, module, tmp_path, caplog):
    port, out = tmp_path / "port", tmp_path / "run"
    frames = [module.output(Frame(7, n, (230 + n, 0, 0))) for n in range(4)]
    async with contextlib.AsyncExitStack() as stack:
        with plugged_in(port) as line:
            run = await stack.enter_async_context(
                running({"serial": str(port), "module": name}, out)
            )
            line.write(frames[0][:5])
            await run.steps(2)
            line.write(frames[0][5:])
            await run.used("a", 1)
            line.write(frames[1][:11] + b"?" + frames[1][12:] + frames[2] + frames[3][:5])
            await run.used("a", 2)
        await eventually(lambda: "lost the serial port" in caplog.text, "the loss")
        await run.steps(2)
        with plugged_in(port) as line:
            await eventually(lambda: "is back" in caplog.text, "the port")
            line.write(frames[3])
            await run.used("a", 3)
            assert (run.row("a")["missed"], run.row(None)["rejected"]) == (1, 1)
            await run.finish()
    assert [reading[0] for reading in readings(out, "a")] == [230, 232, 233]


@pytest.mark.parametrize("fault", ["already in use", "no such port", "Could not configure"])
async def test_a_port_that_cannot_be_opened_fails_the_run(fault, tmp_path):
    (tmp_path / "file").touch()
    with socket.socket(type=socket.SOCK_DGRAM) as taken:
        taken.bind(("127.0.0.1", 0))
        gateway = {
            "already in use": {"udp": str(Address(*taken.getsockname()))},
            "no such port": {"serial": str(tmp_path / "absent"), "module": "reyax"},
            "Could not configure": {"serial": str(tmp_path / "file"), "module": "ebyte"},
        }[fault]
        async with Stage(bench(gateway), tmp_path / "run") as stage:
            Run(stage)
            summary = await stage.summary()
    assert summary["status"] == "failed"
    assert fault in summary["error"]
    assert (gateway.get("udp") or gateway["serial"]) in summary["error"]
