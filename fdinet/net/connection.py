"""An outgoing ZeroMQ connection, made again where libzmq gives up or cannot connect."""

import contextlib
import logging
import socket as tcp
import threading
from pathlib import Path

import zmq
from zmq.utils.monitor import parse_monitor_message

from fdinet.net import ipc
from fdinet.net.families import family, is_name
from fdinet.protocol.addresses import Address

log = logging.getLogger("fdinet")

_EVENTS = zmq.Event.CONNECTED | zmq.Event.DISCONNECTED | zmq.Event.HANDSHAKE_FAILED_AUTH


class Connection:
    def __init__(
        self, socket: zmq.Socket[bytes], address: Address, serial: int, folder: Path | None
    ) -> None:
        """`folder` is where the peer may have a Unix socket."""
        self._socket, self._address, self._folder = socket, address, folder
        socket.monitor(endpoint := f"inproc://events-{serial}", _EVENTS)
        self._events: zmq.Socket[bytes] = socket.context.socket(zmq.PAIR)
        # A full queue would block the thread that serves all sockets.
        self._events.set(zmq.RCVHWM, 0)
        self._events.connect(endpoint)
        self._last_event: int | None = None
        self._refused = False
        self._ipv6 = self._wants_ipv6 = ":" in address.host
        self._lookup: threading.Thread | None = None
        self._connect()

    def check(self) -> None:
        self._read_events()
        if self._last_event == zmq.Event.CONNECTED:
            return
        # After a refused key or a wrong greeting, libzmq ends the session and takes no message.
        # An absent peer's full queue looks the same, and holds only old messages.
        ended = self._last_event is not None and not self._socket.poll(0, zmq.POLLOUT)
        moved = self._endpoint != ipc.endpoint(self._folder, self._address)
        if ended or moved or self._wants_ipv6 != self._ipv6:
            self._disconnect()
            self._connect()
        elif is_name(self._address.host) and not (self._lookup and self._lookup.is_alive()):
            self._lookup = threading.Thread(target=self._look_up, daemon=True)
            self._lookup.start()

    def close(self) -> None:
        # First, since an event that has no reader would block too.
        self._socket.disable_monitor()
        self._events.close(0)
        self._socket.close()

    def _read_events(self) -> None:
        while self._events.poll(0):
            self._last_event = parse_monitor_message(self._events.recv_multipart())["event"]
            if self._last_event == zmq.Event.HANDSHAKE_FAILED_AUTH and not self._refused:
                self._refused = True
                log.warning("%s refused this service's key; trying again", self._address)

    def _look_up(self) -> None:
        """libzmq tries one family only, and with IPv6 allowed it passes over an IPv4 address."""
        self._wants_ipv6 = family(self._address.host) == tcp.AF_INET6

    def _connect(self) -> None:
        self._ipv6, self._last_event = self._wants_ipv6, None
        self._socket.set(zmq.IPV6, self._ipv6)
        self._endpoint = ipc.endpoint(self._folder, self._address)
        self._socket.connect(self._endpoint)

    def _disconnect(self) -> None:
        # Or the old messages could arrive among the new ones.
        linger = self._socket.get(zmq.LINGER)
        self._socket.set(zmq.LINGER, 0)
        with contextlib.suppress(zmq.ZMQError):
            self._socket.disconnect(self._endpoint)
        self._socket.set(zmq.LINGER, linger)
