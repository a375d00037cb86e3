"""Plain ZeroMQ sockets on an asyncio loop, at half the cost per message of `zmq.asyncio`."""

import asyncio
import contextlib
import itertools
import logging
import resource
import socket as tcp
import time
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Self

import zmq
import zmq.backend
from zmq.utils import z85

from fdinet.errors import RunError
from fdinet.net import ipc
from fdinet.net.connection import Connection
from fdinet.net.families import family
from fdinet.net.keys import Keys
from fdinet.protocol.addresses import Address

log = logging.getLogger("fdinet")

Socket = zmq.Socket[bytes]

# After this long a busy socket gives the loop's other work a turn.
_BURST_SECONDS = 0.1
_DWELL_MILLISECONDS = 50
_DONTWAIT = int(zmq.DONTWAIT)
# `zmq.Socket.send` is a wrapper in Python, for options that only draft sockets have.
_send_frame = zmq.backend.Socket.send
_BACKLOG = 4096
# A frame limit applies to the handshake and to CURVE's wrapping too.
_FRAME_ALLOWANCE = 512
_ZAP = "inproc://zeromq.zap.01"
_SECONDS_BETWEEN_CHECKS = 1.0
# The kernel ends a connection that has died silently, and libzmq then makes a new one.
# ZeroMQ's own heartbeats would cut a healthy connection whose queue is full, and can abort.
_LIVENESS = {
    zmq.TCP_KEEPALIVE: 1,
    zmq.TCP_KEEPALIVE_IDLE: 5,
    zmq.TCP_KEEPALIVE_INTVL: 1,
    zmq.TCP_KEEPALIVE_CNT: 5,
    # Milliseconds. Keepalive is silent while sent data waits to be acknowledged.
    # This also cuts a peer that has frozen with full buffers; lost records are sent again.
    zmq.TCP_MAXRT: 10_000,
    zmq.CONNECT_TIMEOUT: 5_000,
}


def send(socket: Socket, frame: bytes) -> bool:
    """Send unless the peer's queue is full. No service ever blocks on a peer."""
    try:
        _send_frame(socket, frame, _DONTWAIT)
    except zmq.Again:
        return False
    return True


def receive_signed(socket: Socket) -> tuple[bytes, str]:
    """A frame, and the public key that its sender has proved to own."""
    frame = socket.recv(copy=False)
    return frame.bytes, str(frame.get("User-Id"))


class Sockets:
    """Owns a service's sockets, and closes them all on leaving the `with` block."""

    def __init__(self, folder: Path | None = None) -> None:
        """With others that have the same private `folder`, it talks through Unix sockets."""
        _, most_files = resource.getrlimit(resource.RLIMIT_NOFILE)
        with contextlib.suppress(ValueError, OSError):
            resource.setrlimit(resource.RLIMIT_NOFILE, (most_files, most_files))
        self._context: zmq.Context[Socket] = zmq.Context()
        self._context.set(zmq.MAX_SOCKETS, 3 * 16_384)
        self._readers: list[Reader] = []
        self._folder = folder
        self._ports: list[tcp.socket] = []
        self._unix_ports: dict[Address, tcp.socket] = {}
        self._connections: dict[Socket, Connection] = {}
        self._serials = itertools.count()
        self._next_check: asyncio.TimerHandle | None = None
        self._keys: Keys | None = None
        #: Counts the handshakes with a key that is not admitted.
        self.strangers = 0

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        for reader in self._readers:
            reader.close()
        for port in (*self._ports, *self._unix_ports.values()):
            port.close()
        if self._next_check is not None:
            self._next_check.cancel()
        for socket in list(self._connections):
            self.disconnect(socket)
        self._context.destroy()

    def secure(self, keys: Keys) -> None:
        """Every socket made from now on speaks CURVE, and lets in only those who are admitted."""
        self._keys, self._public = keys, keys.public.encode()
        self._admitted: dict[bytes, bytes] = {}
        self._zap = self._context.socket(zmq.ROUTER)
        self._zap.set(zmq.LINGER, 0)
        self._zap.bind(_ZAP)
        self.read(self._zap, self._authenticate)

    def admit(self, keys: Iterable[str]) -> None:
        self._admitted |= {z85.decode(key): key.encode() for key in keys}

    def reserve(self, address: Address) -> tuple[tcp.socket, Address]:
        """A listening port and its address. Whoever connects waits until it is given to `open`."""
        self._ports.append(port := tcp.socket(family(address.host)))
        try:
            port.setsockopt(tcp.SOL_SOCKET, tcp.SO_REUSEADDR, 1)
            port.bind(("" if address.is_wildcard else address.host, address.port))
            port.listen(_BACKLOG)
        except OSError as error:
            raise RunError(f"cannot listen on {address}: {error.strerror}") from None
        port.setblocking(False)
        address = address._replace(port=port.getsockname()[1])
        if self._folder is not None and (unix := ipc.listen(self._folder, address, _BACKLOG)):
            self._unix_ports[address] = unix
        return port, address

    def open(self, kind: int, port: tcp.socket, largest: int, queue: int = 1000) -> Socket:
        """It holds `queue` messages of each peer, and drops one who sends over `largest` bytes."""
        address = Address(*port.getsockname()[:2])
        socket = self._socket(kind, address)
        socket.set(zmq.MAXMSGSIZE, largest + _FRAME_ALLOWANCE)
        socket.set(zmq.RCVHWM, queue)
        if self._keys is not None:
            socket.set(zmq.CURVE_SERVER, True)
            socket.set(zmq.CURVE_SECRETKEY, self._keys.secret.encode())
            socket.set(zmq.ZAP_DOMAIN, b"fdinet")
        socket.set(zmq.USE_FD, port.detach())
        socket.bind(f"tcp://{address}")
        if (unix := self._unix_ports.pop(address, None)) is not None:
            endpoint = f"ipc://{unix.getsockname()}"
            socket.set(zmq.USE_FD, unix.detach())
            socket.bind(endpoint)
        return socket

    def connect(
        self, kind: int, address: Address, queue: int, linger: float = 0, key: str | None = None
    ) -> Socket:
        """A socket that keeps trying to reach the peer, and holds `queue` messages for it."""
        socket = self._socket(kind, address)
        socket.set(zmq.SNDHWM, queue)
        socket.set(zmq.LINGER, int(linger * 1000))
        socket.set(zmq.RECONNECT_IVL_MAX, 1000)
        if self._keys is not None:
            assert key is not None, "in a run with keys, nothing goes in the clear"
            socket.set(zmq.CURVE_SERVERKEY, key.encode())
            socket.set(zmq.CURVE_PUBLICKEY, self._public)
            socket.set(zmq.CURVE_SECRETKEY, self._keys.secret.encode())
        if kind == zmq.PUSH:
            socket.set(zmq.MAXMSGSIZE, _FRAME_ALLOWANCE)
        self._connections[socket] = Connection(socket, address, next(self._serials), self._folder)
        if self._next_check is None:
            self._check_later()
        return socket

    def disconnect(self, socket: Socket) -> None:
        self._connections.pop(socket).close()

    def read(
        self, socket: Socket, receive_one: Callable[[], None], dwell: bool = False
    ) -> "Reader":
        self._readers.append(Reader(socket, receive_one, dwell))
        return self._readers[-1]

    def _check_later(self) -> None:
        loop = asyncio.get_running_loop()
        self._next_check = loop.call_later(_SECONDS_BETWEEN_CHECKS, self._check_connections)

    def _check_connections(self) -> None:
        self._check_later()
        for connection in self._connections.values():
            connection.check()

    def _authenticate(self) -> None:
        """Answer one request of ZeroMQ's authentication protocol, ZAP."""
        asker, _, version, serial, _, host, *_, key = self._zap.recv_multipart()
        if not (user := self._admitted.get(key, b"")):
            self.strangers += 1
            if self.strangers.bit_count() == 1:
                log.warning("refused an unknown key from %s", host.decode())
        code = b"200" if user else b"400"
        self._zap.send_multipart([asker, b"", version, serial, code, b"", user, b""])

    def _socket(self, kind: int, address: Address) -> Socket:
        socket = self._context.socket(kind)
        socket.set(zmq.LINGER, 0)
        socket.set(zmq.IPV6, ":" in address.host)
        for option, value in _LIVENESS.items():
            socket.set(option, value)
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
        self._loop.add_reader(self._descriptor, self._on_signal)
        self.drain_soon()

    def drain_soon(self) -> None:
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
        self.drain_soon()

    def close(self) -> None:
        self._loop.remove_reader(self._descriptor)
        if self._next is not None:
            self._next.cancel()

    def _on_signal(self) -> None:
        """One burst for each turn of the loop, so that timers are not kept waiting."""
        if self._next is None:
            self.drain()

    def _resume(self) -> None:
        self._next = None
        self.drain()
