"""Sending each channel's messages to wherever the orchestrator routes it."""

import zmq

from fdinet.net.addresses import Address
from fdinet.net.sockets import Socket, Sockets, send

_QUEUE_PER_CHANNEL = 32


class Outbox:
    """One connection for each address, however many channels lead there."""

    def __init__(self, sockets: Sockets) -> None:
        self._sockets = sockets
        self._by_address: dict[str, Socket] = {}
        self._by_channel: dict[int, Socket] = {}
        self._last: dict[int, bytes] = {}

    def route(self, routes: dict[int, str]) -> None:
        channels: dict[str, list[int]] = {}
        for channel, address in routes.items():
            channels.setdefault(address, []).append(channel)
        for address in self._by_address.keys() - channels.keys():
            self._by_address.pop(address).close()
        for address in channels.keys() - self._by_address.keys():
            queue = _QUEUE_PER_CHANNEL * len(channels[address])
            self._by_address[address] = self._sockets.connect(
                zmq.PUSH, Address.parse(address), queue
            )
        self._by_channel = {channel: self._by_address[to] for channel, to in routes.items()}

    def send(self, channel: int, frame: bytes) -> None:
        self._last[channel] = frame
        send(self._by_channel[channel], frame)

    def repeat(self, channel: int) -> None:
        """Send the channel's last message again, as a sign of life and in case it was lost."""
        if channel in self._last:
            send(self._by_channel[channel], self._last[channel])
