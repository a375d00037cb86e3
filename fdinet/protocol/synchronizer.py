"""Keeping step with several senders: whom to wait for, and when to stop. Time is passed in."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

from fdinet.protocol.control import ENDLESS, Channel
from fdinet.protocol.data import Message

# A live sender is at most one step ahead; the rest is room for a realtime service that lags.
_MOST_PENDING = 64
# A sender that shows signs of life but does not catch up is waited for about this many time-outs.
PATIENCE = 10


@dataclass(slots=True)
class _Sender:
    pending: dict[int, Message] = field(default_factory=dict)
    newest: int = -1
    silence: float = 0.0
    live: bool = True
    delay: float = 0.0  # how long it has been waited for since it last kept up


class RoundSynchronizer:
    """A waiting sender repeats its last message, so silence means that it is gone."""

    def __init__(
        self, channels: Sequence[Channel], timeout: float, patience: int = PATIENCE
    ) -> None:
        self._senders = {channel.id: _Sender() for channel in channels}
        self._timeout = timeout
        self._patience = patience
        self._low_watermark, self._high_watermark = 0, ENDLESS
        self.step = 0
        #: The channels that keep the present step from being taken.
        self.awaited = set(self._senders)

    def set_watermarks(self, low_watermark: int, high_watermark: int) -> None:
        """The orchestrator's word on where the slowest nodes are, and how far any can be."""
        self._low_watermark, self._high_watermark = low_watermark, high_watermark

    def plausible(self, step: int) -> bool:
        """Filing a far-future step would make every honest message after it look old."""
        return step <= self.step + _MOST_PENDING or step <= self._high_watermark + _MOST_PENDING

    def accept(self, message: Message) -> bool:
        """File a message, and say whether it is newer than all before it on its channel."""
        channel, step = message.channel, message.step
        sender = self._senders[channel]
        if step == sender.newest:
            sender.silence = 0.0
            return False
        is_new = step > sender.newest
        if is_new:
            sender.newest, sender.silence = step, 0.0
            if step >= self.step:
                sender.live, sender.delay = True, 0.0
                self.awaited.discard(channel)
            elif sender.delay < math.inf:
                sender.live = True
                self.awaited.add(channel)
        if step > 0 and (is_new or step >= self.step):
            sender.pending.setdefault(step, message)
            if len(sender.pending) > _MOST_PENDING:
                del sender.pending[next(iter(sender.pending))]
        return is_new

    def open(self, step: int) -> None:
        self.step = step
        self.awaited = {
            channel
            for channel, sender in self._senders.items()
            if sender.live and sender.newest < step
        }

    def take(self) -> list[Message | None]:
        """For each channel, the newest message up to the present step that is still untaken."""
        taken, step = [], self.step
        for sender in self._senders.values():
            pending = sender.pending
            message = pending.pop(step, None)
            if pending and min(pending) < step:
                late = [pending.pop(due) for due in sorted(pending) if due < step]
                message = message or late[-1]
            taken.append(message)
        return taken

    def advance_time(self, seconds: float) -> list[int]:
        """Let time pass, and return the channels that are no longer waited for."""
        for sender in self._senders.values():
            sender.silence += seconds
        # Whoever is next to the culprit is furthest behind. It gives up first, and frees the rest.
        rank = min(max(self.step - self._low_watermark, -1), 1)
        gone = []
        for channel in self.awaited:
            sender = self._senders[channel]
            sender.delay += seconds
            if sender.delay >= (self._patience + 2 * rank) * self._timeout:
                sender.delay = math.inf
            if sender.silence >= self._timeout or sender.delay == math.inf:
                gone.append(channel)
        for channel in gone:
            self._senders[channel].live = False
            self.awaited.remove(channel)
        return gone

    @property
    def no_sender_live(self) -> bool:
        return not any(sender.live for sender in self._senders.values())

    def present_step(self) -> int:
        """The step to be at. It is ahead of `step` only if every live sender has moved on."""
        slowest = None
        for sender in self._senders.values():
            if sender.live:
                if sender.newest <= self.step + 1:
                    return self.step
                slowest = sender.newest if slowest is None else min(slowest, sender.newest)
        return max(min(slowest or 0, self._high_watermark), self.step)
