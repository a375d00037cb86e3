"""A recording relay stands before every service, and sees each byte that reaches it."""

import asyncio
import contextlib

import msgpack
import numpy as np
import pytest

from fdinet.protocol.addresses import LOOPBACK
from fdinet.protocol.data import VALUE, Message
from tests.support import Stage, bias, rows, small

_GREETING_BYTES = 64
_LONG, _COMMAND = 2, 4


class Relay:
    def __init__(self, target):
        self.target = target
        self._streams = []
        self._handlers = []

    async def __aenter__(self):
        self._server = await asyncio.start_server(self._forward, LOOPBACK.host, 0)
        self.address = LOOPBACK._replace(port=self._server.sockets[0].getsockname()[1])
        return self

    async def __aexit__(self, *_):
        self._server.close()
        await asyncio.gather(*self._handlers)

    def frames(self):
        """Each frame that passed, by channel and step. A repeat must not differ."""
        found = {}
        for stream in self._streams:
            for frame in _zmtp_frames(bytes(stream)):
                message = Message(*msgpack.unpackb(frame))
                assert found.setdefault((message.channel, message.step), frame) == frame
        return found

    async def _forward(self, reader, writer):
        self._handlers.append(asyncio.current_task())
        self._streams.append(stream := bytearray())
        far_reader, far_writer = await asyncio.open_connection(*self.target)
        await asyncio.gather(
            _copy(reader, far_writer, stream), _copy(far_reader, writer, bytearray())
        )


async def _copy(reader, writer, record):
    with contextlib.closing(writer), contextlib.suppress(ConnectionError):
        while data := await reader.read(65_536):
            record += data
            writer.write(data)


def _zmtp_frames(stream):
    at = _GREETING_BYTES
    while at < len(stream):
        flags = stream[at]
        start = at + (9 if flags & _LONG else 2)
        at = start + int.from_bytes(stream[at + 1 : start])
        if not flags & _COMMAND:
            yield stream[start:at]


def _values(frame):
    return np.frombuffer(Message(*msgpack.unpackb(frame)).values, VALUE)


async def test_bytes_change_in_the_attacker_process_and_nowhere_else(cli, tmp_path, free_port):
    scenario = small(3, steps=12, attacks=[bias("2->1", value=(5, -3), start=4, stop=8)])
    async with contextlib.AsyncExitStack() as stack:
        relays = {
            name: await stack.enter_async_context(Relay(LOOPBACK._replace(port=free_port())))
            for name in ("1", "2", "3", "attacker")
        }
        stage = await stack.enter_async_context(Stage(scenario, tmp_path))
        for name in "123":
            stage.join(name, listen=relays[name].target, advertise=relays[name].address)
        addresses = ["--listen", relays["attacker"].target]
        addresses += ["--advertise", relays["attacker"].address]
        attacker = cli.start("attacker", "--join", stage.address, *addresses)
        assert (await stage.summary())["status"] == "complete"
        await asyncio.to_thread(attacker.wait)

    seen = {name: relay.frames() for name, relay in relays.items()}
    estimates = {
        (str(row["node"]), row["step"]): np.array([row["a"], row["b"]])
        for row in rows(tmp_path, "estimates")
    }
    residuals = {
        (str(row["sender"]), str(row["receiver"]), row["step"]): row["residual"]
        for row in rows(tmp_path, "links")
    }
    routes = {(route.sender.name, route.receiver.name): route.id for route in stage.plan.routes}
    assert len(routes) == 6
    assert {channel for channel, _ in seen["attacker"]} == {routes["2", "1"]}
    for (sender, receiver), channel in routes.items():
        for step in range(1, 13):
            delivered = seen[receiver][channel, step]
            sent = seen["attacker"].get((channel, step), delivered)
            assert (_values(sent) == estimates[sender, step]).all()
            if (sender, receiver) == ("2", "1") and 4 <= step <= 8:
                assert (_values(delivered) == _values(sent) + np.array([5, -3])).all()
                assert len(delivered) == len(sent)
            else:
                assert delivered == sent
            # The receiver worked with what was on the wire.
            distance = np.linalg.norm(_values(delivered) - estimates[receiver, step])
            assert residuals[sender, receiver, step] == pytest.approx(distance)
