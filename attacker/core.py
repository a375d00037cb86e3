"""The attacker without its sockets and clock: honest messages in, forged ones out."""

from collections.abc import Sequence

import numpy as np

from fdinet.attacks.base import Attack, Methods
from fdinet.injection.injector import Injector
from fdinet.injection.transit import Tampering, Transit, sizes_of
from fdinet.protocol.control import Records, Tap
from fdinet.protocol.data import LABEL, VALUE, Message, new_message
from fdinet.protocol.rows import Assembler, Splitter
from fdinet.protocol.synchronizer import PATIENCE, RoundSynchronizer


class Interceptor:
    """Holds a step's tapped messages to one service until all are in, then rewrites them."""

    def __init__(
        self, tap: Tap, attacks: Sequence[Attack], timeout: float, methods: Methods
    ) -> None:
        # A channel within one service is both delivered to it and overheard from it.
        channels = list({c.id: c for c in [*tap.channels, *tap.overheard]}.values())
        # It gives up on a sender before its receiver gives up on all that it holds back.
        self.synchronizer = RoundSynchronizer(channels, timeout, PATIENCE - 1)
        self.synchronizer.set_watermarks(0, 0)
        #: The receivers' own messages, as last overheard.
        self._sent = np.zeros((tap.model.hosted, tap.model.layout.width))
        self._tap = tap
        self.injector = Injector(tap.model, attacks, methods)
        self._untapped = np.zeros((1, tap.model.layout.width))
        self._assembler = Assembler(tap.channels, tap.model.layout.width, np.zeros_like(tap.links))
        self._split = Splitter(tap.channels).split

    def release(self) -> tuple[list[Message], Tampering | None]:
        """The present step's messages to deliver, and what was done to the network's links."""
        step = self.synchronizer.step
        arrived = {
            m.channel: m for m in self.synchronizer.take() if m is not None and m.step == step
        }
        messages = [arrived.get(channel.id) for channel in self._tap.channels]
        self.synchronizer.open(step + 1)
        if self.injector.idle(step):
            return [message for message in messages if message], None
        for channel in self._tap.overheard:
            if channel.id in arrived:
                values = np.frombuffer(arrived[channel.id].values, VALUE)
                rows, _, usable = self._tap.model.layout.screened(
                    values.reshape(len(channel.rows), -1)
                )
                self._sent[channel.rows[usable]] = rows[usable]
        values, labels = self._assembler.assemble(step, messages, self._untapped)
        transit = self.injector.tamper(step, values, labels, self._sent)
        touched, added, spared = transit.tampering()
        links = self._tap.links
        tampering = Tampering(links[touched], added, links[spared])
        return self._rewritten(step, messages, transit), tampering

    def withhold(self, message: Message) -> Message:
        """The message's envelope alone."""
        links = len(message.values) // (self._tap.model.layout.width * VALUE.itemsize)
        return message._replace(
            values=bytes(len(message.values)), labels=bytes(links * LABEL.itemsize)
        )

    def _rewritten(
        self, step: int, messages: Sequence[Message | None], transit: Transit
    ) -> list[Message]:
        """A withheld estimate still leaves its envelope, so that lockstep needs no time-out."""
        values = transit.values
        labels: Sequence[bytes | None] = [None] * len(messages)
        if not transit.on_time:
            values = np.where(transit.labels[:, None] == 0, 0.0, values)
            labels = [
                None if (np.frombuffer(part, LABEL) == step).all() else part
                for part in self._split(transit.labels.astype(LABEL))
            ]
        parts = zip(messages, self._split(values.astype(VALUE, copy=False)), labels, strict=True)
        return [
            new_message((m.run, m.channel, step, part, late or m.labels, m.tag))
            for m, part, late in parts
            if m is not None
        ]


class TamperLog:
    """Which links were targets at which steps, and what was added to them."""

    def __init__(self) -> None:
        self._entries: list[tuple[int, Tampering]] = []
        self._reported = 0

    def add(self, step: int, tampering: Tampering | None) -> None:
        if tampering is not None and step > self._reported:
            self._entries.append((step, tampering))

    def collect(self, through: int) -> list[Records]:
        """A row for each target and step not yet reported. A spared target's size is NaN."""
        if through <= self._reported:
            return []
        due = [entry for entry in self._entries if entry[0] <= through]
        self._entries = [entry for entry in self._entries if entry[0] > through]
        first, self._reported = self._reported + 1, through
        return [Records(first, through, _columns(due))]


def _columns(entries: Sequence[tuple[int, Tampering]]) -> dict[str, bytes]:
    """The touched links come first, and then the spared ones."""
    if not entries:
        return dict.fromkeys(("steps", "links", "sizes"), b"")
    steps, tamperings = zip(*entries, strict=True)
    touched, added, spared = zip(*tamperings, strict=True)
    lists = [*touched, *spared]
    links = np.concatenate(lists, dtype=LABEL)
    sizes = np.full(len(links), np.nan, VALUE)
    sizes[: sum(map(len, touched))] = sizes_of(np.concatenate(added))
    return {
        "steps": np.array([*steps, *steps], LABEL).repeat(list(map(len, lists))).tobytes(),
        "links": links.tobytes(),
        "sizes": sizes.tobytes(),
    }
