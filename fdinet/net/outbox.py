"""Sending each channel's messages to wherever the orchestrator routes it."""

from collections import Counter
from collections.abc import Iterable

import zmq

from fdinet.net.sockets import Socket, Sockets, send
from fdinet.protocol.addresses import Address
from fdinet.protocol.data import Message, encode

_QUEUE_PER_CHANNEL = 32

_Peer = tuple[str, str | None]  # its address and its key


class Outbox:
    """One connection for each address, however many channels lead there."""

    def __init__(self, sockets: Sockets) -> None:
        self._sockets = sockets
        #: In a run with keys, the public key that each channel's receiver must prove to own.
        self.receivers: dict[int, str] = {}
        self._by_peer: dict[_Peer, Socket] = {}
        self._by_channel: dict[int, Socket] = {}
        self._last: dict[int, bytes] = {}

    def route(self, routes: dict[int, str]) -> None:
        peers = {channel: (to, self.receivers.get(channel)) for channel, to in routes.items()}
        channels = Counter(peers.values())
        for peer in self._by_peer.keys() - channels.keys():
            self._sockets.disconnect(self._by_peer.pop(peer))
        for peer in channels.keys() - self._by_peer.keys():
            (address, key), queue = peer, _QUEUE_PER_CHANNEL * channels[peer]
            self._by_peer[peer] = self._sockets.connect(
                zmq.PUSH, Address.parse(address), queue, key=key
            )
        self._by_channel = {channel: self._by_peer[peer] for channel, peer in peers.items()}

    def send(self, channel: int, frame: bytes) -> None:
        self._last[channel] = frame
        # A restarted orchestrator has no route to a service that died while it was away.
        if (socket := self._by_channel.get(channel)) is not None:
            send(socket, frame)

    def post(self, messages: Iterable[Message]) -> None:
        for message in messages:
            self.send(message.channel, encode(message))

    def repeat(self, channel: int) -> None:
        """Send the channel's last message again, as a sign of life and in case it was lost."""
        if channel in self._last:
            self.send(channel, self._last[channel])
