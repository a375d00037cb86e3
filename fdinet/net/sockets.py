"""Plain ZeroMQ sockets on an asyncio loop, at half the cost per message of `zmq.asyncio`."""

import asyncio
import contextlib
import resource
import time
from collections.abc import Callable
from typing import Self

import zmq

from fdinet.errors import RunError
from fdinet.net.addresses import Address

Socket = zmq.Socket[bytes]

# After this long a busy socket gives the loop's other work a turn.
_BURST_SECONDS = 0.1
_DWELL_MILLISECONDS = 50
_DONTWAIT = int(zmq.DONTWAIT)


def send(socket: Socket, frame: bytes) -> bool:
    """Send unless the peer's queue is full. No service ever blocks on a peer."""
    try:
        socket.send(frame, _DONTWAIT)
    except zmq.Again:
        return False
    return True


class Sockets:
    """Owns a service's sockets, and closes them all on leaving the `with` block."""

    def __init__(self) -> None:
        _, most_files = resource.getrlimit(resource.RLIMIT_NOFILE)
        with contextlib.suppress(ValueError, OSError):
            resource.setrlimit(resource.RLIMIT_NOFILE, (most_files, most_files))
        self._context: zmq.Context[Socket] = zmq.Context()
        self._context.set(zmq.MAX_SOCKETS, 16_384)
        self._readers: list[Reader] = []

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        for reader in self._readers:
            reader.close()
        self._context.destroy()

    def bind(self, kind: int, address: Address, largest: int = -1) -> tuple[Socket, Address]:
        """A listening socket that drops peers who send over `largest` bytes, and its address."""
        socket = self._socket(kind, address)
        socket.set(zmq.MAXMSGSIZE, largest)
        socket.set(zmq.BACKLOG, 4096)
        try:
            socket.bind(f"tcp://{address.numeric()}")
        except (zmq.ZMQError, OSError) as error:
            raise RunError(f"cannot listen on {address}: {error.strerror}") from None
        port = int(socket.get_string(zmq.LAST_ENDPOINT).rpartition(":")[2])
        return socket, address._replace(port=port)

    def connect(self, kind: int, address: Address, queue: int, linger: float = 0) -> Socket:
        """A socket that keeps trying to reach the peer, and holds `queue` messages for it."""
        socket = self._socket(kind, address)
        socket.set(zmq.SNDHWM, queue)
        socket.set(zmq.LINGER, int(linger * 1000))
        socket.set(zmq.RECONNECT_IVL_MAX, 1000)
        socket.connect(f"tcp://{address}")
        return socket

    def read(
        self, socket: Socket, receive_one: Callable[[], None], dwell: bool = False
    ) -> "Reader":
        self._readers.append(Reader(socket, receive_one, dwell))
        return self._readers[-1]

    def _socket(self, kind: int, address: Address) -> Socket:
        socket = self._context.socket(kind)
        socket.set(zmq.LINGER, 0)
        socket.set(zmq.IPV6, ":" in address.host)
        return socket


class Reader:
    """Calls `receive_one` until its `recv` raises `zmq.Again`.

    A turn of the event loop costs more than a message. So a reader that has the loop to itself
    may `dwell`: its `recv` then waits a moment for the next message of a busy run.
    """

    def __init__(self, socket: Socket, receive_one: Callable[[], None], dwell: bool) -> None:
        socket.set(zmq.RCVTIMEO, _DWELL_MILLISECONDS if dwell else 0)
        self._loop = asyncio.get_running_loop()
        self._descriptor = socket.fileno()
        self._receive_one = receive_one
        self._next: asyncio.Handle | None = None
        self._loop.add_reader(self._descriptor, self.drain)
        self.poke()

    def poke(self) -> None:
        """Drain soon. The descriptor signals only edges, and a send can swallow one."""
        if self._next is None:
            self._next = self._loop.call_soon(self._resume)

    def drain(self) -> None:
        deadline = time.monotonic() + _BURST_SECONDS
        try:
            while time.monotonic() < deadline:
                self._receive_one()
        except zmq.Again:
            return
        self.poke()

    def close(self) -> None:
        self._loop.remove_reader(self._descriptor)
        if self._next is not None:
            self._next.cancel()

    def _resume(self) -> None:
        self._next = None
        self.drain()
