"""Radios for people without any: a packet forwarder on UDP, or a module on a pseudo-terminal."""

import asyncio
import base64
import contextlib
import json
import os
import socket
import time
import tty
from collections import Counter
from collections.abc import AsyncIterator, Callable, Sequence
from typing import Any

from fdinet.errors import RunError
from fdinet.protocol.addresses import LOOPBACK, Address
from node.lora.frame import COUNTERS, Frame
from node.lora.semtech import PUSH_DATA
from node.lora.settings import Module, Settings

_FORWARDER_ID = b"fdinet\0\1"


class StandIn:
    """Any number of senders, and the radio that hears them."""

    def __init__(self, gateway: dict[str, Any], transmit: Callable[[Frame], None]) -> None:
        #: The settings with which a gateway hears this stand-in.
        self.gateway = gateway
        self._transmit = transmit
        self._sent: Counter[int] = Counter()

    async def send(self, address: int, values: Sequence[float | None]) -> None:
        """As on the air, a frame that nobody listens for is lost."""
        self._transmit(Frame.fitting(address, self._sent[address] % COUNTERS, values))
        self._sent[address] += 1
        await asyncio.sleep(0)


@contextlib.asynccontextmanager
async def open_stand_in(gateway_settings: dict[str, Any]) -> AsyncIterator[StandIn]:
    """A serial port that the settings name is never touched: a new pseudo-terminal replaces it."""
    settings = Settings.of(gateway_settings)
    with contextlib.ExitStack() as held:
        if settings.module is not None:
            changes, transmit = _module(settings.module, held)
        else:
            changes, transmit = await _forwarder(settings, held)
        yield StandIn(gateway_settings | changes, transmit)
    await asyncio.sleep(0)  # a transport closes its socket on the loop's next turn


_Radio = tuple[dict[str, str], Callable[[Frame], None]]


def _module(module: Module, held: contextlib.ExitStack) -> _Radio:
    ours, theirs = os.openpty()
    held.callback(os.close, ours)
    held.callback(os.close, theirs)  # kept open, so that gateways may come and go
    tty.setraw(theirs)
    os.set_blocking(ours, False)

    def transmit(frame: Frame) -> None:
        with contextlib.suppress(BlockingIOError):
            os.write(ours, module.output(frame))

    return {"serial": os.ttyname(theirs)}, transmit


async def _forwarder(settings: Settings, held: contextlib.ExitStack) -> _Radio:
    assert settings.udp is not None
    listen = settings.udp
    # The probe stays bound until our own socket has a port, which then cannot be the same.
    with socket.socket(type=socket.SOCK_DGRAM) as probe:
        if listen.port == 0:
            probe.bind(LOOPBACK)
            listen = Address(*probe.getsockname())
        target = LOOPBACK._replace(port=listen.port) if listen.is_wildcard else listen
        try:
            # The bare protocol discards acknowledgements, and the errors of an absent gateway.
            transport, _ = await asyncio.get_running_loop().create_datagram_endpoint(
                asyncio.DatagramProtocol, remote_addr=target
            )
        except (OSError, UnicodeError) as error:
            raise RunError(f"cannot send to the gateway at {target}: {error}") from error
    held.callback(transport.abort)
    return {"udp": str(listen)}, lambda frame: transport.sendto(push_data(frame, settings))


def push_data(frame: Frame, settings: Settings) -> bytes:
    packet = {
        "tmst": time.monotonic_ns() // 1000 % 2**32,
        "chan": 0,
        "rfch": 0,
        "freq": settings.frequency,
        "stat": 1,
        "modu": "LORA",
        "datr": settings.data_rate,
        "codr": "4/5",
        "rssi": -84,
        "lsnr": 9.5,
        "size": frame.size,
        "data": base64.b64encode(frame.pack()).decode(),
    }
    header = bytes([2, *os.urandom(2), PUSH_DATA]) + _FORWARDER_ID
    return header + json.dumps({"rxpk": [packet]}).encode()
