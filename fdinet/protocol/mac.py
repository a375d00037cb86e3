"""End-to-end tags, for the tapped links whose keys the attacker has not stolen."""

import hashlib
import hmac
import struct
from collections.abc import Iterable

from fdinet.protocol.control import Channel
from fdinet.protocol.data import LABEL, TAG_BYTES, Message

_HEADER = struct.Struct("<3q")


class LinkAuthenticator:
    """An authenticated channel carries one link, so that a forgery spoils no other."""

    def __init__(self, channels: Iterable[Channel]) -> None:
        self.keys = {channel.id: channel.key for channel in channels if channel.key is not None}

    def sign(self, message: Message) -> Message:
        return message._replace(tag=self._tag(message)) if message.channel in self.keys else message

    def check(self, message: Message) -> tuple[Message, bool]:
        """What to file, and whether it was forged. A forgery's envelope still settles its step."""
        if hmac.compare_digest(message.tag or b"", self._tag(message)):
            return message, False
        envelope = message._replace(values=bytes(len(message.values)), labels=bytes(LABEL.itemsize))
        return envelope, message != envelope

    def _tag(self, message: Message) -> bytes:
        run, channel, step, values, labels, _ = message
        content = _HEADER.pack(run, channel, step) + values + (labels or b"")
        return hashlib.blake2b(content, key=self.keys[channel], digest_size=TAG_BYTES).digest()
