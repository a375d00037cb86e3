"""The UDP socket or serial port behind which the radio sits."""

import asyncio
import contextlib
import errno
import logging
import os
import socket
from collections.abc import Callable
from typing import TYPE_CHECKING

from fdinet.errors import RunError
from fdinet.net.families import family
from fdinet.protocol.addresses import Address
from node.lora import semtech
from node.lora.events import Event
from node.lora.settings import Module, Settings

if TYPE_CHECKING:
    from serial import Serial

log = logging.getLogger("fdinet")

Hear = Callable[[list[Event]], None]

_LARGEST_DATAGRAM = 65_535
_RECEIVE_BUFFER = 2**20
_SECONDS_BETWEEN_TRIES = 0.25
_SERIAL_HINTS = {
    errno.ENOENT: "there is no such port. Is the module plugged in?",
    errno.EACCES: "permission denied. Is this user in the port's group, often 'dialout'?",
    errno.EAGAIN: "another program is using it",
}


def open_port(settings: Settings) -> "UdpPort | SerialPort":
    if settings.udp is not None:
        return UdpPort(settings.udp)
    assert settings.serial is not None
    assert settings.module is not None
    return SerialPort(settings.serial, settings.module, settings.baud or settings.module.BAUD)


class UdpPort:
    def __init__(self, address: Address) -> None:
        try:
            self._socket = _bind(address)
        except (OSError, UnicodeError) as error:
            cause = getattr(error, "strerror", None) or error
            raise RunError(
                f"cannot listen for a packet forwarder on UDP {address}: {cause}. "
                "Free the port, or change gateway.udp."
            ) from error
        bound = Address(*self._socket.getsockname()[:2])
        log.info("listening for a packet forwarder on UDP %s", bound)

    async def listen(self, hear: Hear) -> None:
        while True:
            await _readable(self._socket.fileno())
            try:
                datagram, forwarder = self._socket.recvfrom(_LARGEST_DATAGRAM)
            except (BlockingIOError, ConnectionError):
                continue
            answer, events = semtech.parse(datagram)
            if answer is not None:
                with contextlib.suppress(OSError):  # it only feeds the forwarder's statistics
                    self._socket.sendto(answer, forwarder)
            hear(events)

    def close(self) -> None:
        self._socket.close()


class SerialPort:
    def __init__(self, path: str, module: Module, baud: int) -> None:
        self._path, self._module, self._baud = path, module, baud
        self._port = self._open()
        log.info("listening to the module on %s at %d baud", path, baud)

    async def listen(self, hear: Hear) -> None:
        while True:
            parser = self._module()
            while data := await self._read():
                hear(parser.feed(data))
            log.warning("lost the serial port %s, and waiting for it to come back", self._path)
            self.close()
            while not self._port.is_open:
                await asyncio.sleep(_SECONDS_BETWEEN_TRIES)
                with contextlib.suppress(RunError):
                    self._port = self._open()
            log.warning("the serial port %s is back", self._path)

    def close(self) -> None:
        with contextlib.suppress(OSError):
            self._port.close()

    async def _read(self) -> bytes:
        """Nothing, once the port is gone."""
        while True:
            await _readable(self._port.fileno())
            try:
                return os.read(self._port.fileno(), 4096)
            except BlockingIOError:
                continue
            except OSError:
                return b""

    def _open(self) -> "Serial":
        import termios

        from serial import Serial

        try:
            return Serial(self._path, self._baud, timeout=0, exclusive=True)
        except (OSError, ValueError, termios.error) as error:
            cause = _SERIAL_HINTS.get(getattr(error, "errno", 0), error)
            raise RunError(f"cannot open the serial port {self._path}: {cause}") from error


def _bind(address: Address) -> socket.socket:
    host = "0.0.0.0" if address.host == "*" else address.host
    with contextlib.ExitStack() as on_failure:
        udp = on_failure.enter_context(socket.socket(family(host), socket.SOCK_DGRAM))
        udp.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, _RECEIVE_BUFFER)
        udp.setblocking(False)
        udp.bind((host, address.port))
        on_failure.pop_all()
    return udp


async def _readable(descriptor: int) -> None:
    """Always gives the loop a turn, so that a flood cannot hold up the steps."""
    loop, ready = asyncio.get_running_loop(), asyncio.Event()
    loop.add_reader(descriptor, ready.set)
    try:
        await ready.wait()
    finally:
        loop.remove_reader(descriptor)
