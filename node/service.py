"""The node service: its core, driven by messages in lockstep or by a metronome in realtime."""

import asyncio
import time
from collections.abc import Iterable, Sequence
from typing import ClassVar

import numpy as np

from fdinet.arrays import Floats
from fdinet.control import NodeAssignment, Orders, Records, Role
from fdinet.net.clock import Metronome
from fdinet.net.service import Service, log
from fdinet.wire import PHASES, VALUE, Decoder, Message, encode
from node.core import NodeCore

# A service that waits for nobody steps for this long before the loop gets a turn.
_SPRINT_SECONDS = 0.05
# Steps beyond the orchestrator's horizon; fewer than an inbox takes for plausible.
_MOST_LEAD = 32


class NodeService(Service):
    role: ClassVar[Role] = "node"

    def prepare(self, run: int, assignment: NodeAssignment) -> Decoder:
        self._core = NodeCore(run, assignment)
        self._core.inbox.vouch(0, 0)
        self._timing = timing = assignment.timing
        self._inbound = {channel.id: channel for channel in assignment.inbound}
        self._outbound = [channel.id for channel in assignment.outbound]
        self._metronome = None
        if timing.period is not None:
            self._metronome = Metronome(timing.period, 1.0, self.guarded(self._beat))
        self._sprint: asyncio.Handle | None = None
        self._step_at_last_tick = self._horizon = 0
        links = {channel.id: len(channel.rows) for channel in assignment.inbound}
        decoder = Decoder(run, links, assignment.model.states, timing.steps)
        self._run, self._feeds, self._bulletin = run, assignment.feeds, assignment.bulletin
        for channel in self._feeds:
            decoder.expect(channel, PHASES)
        return decoder

    def offer(self, node: int, values: Sequence[float | None] | Floats) -> None:
        """A device's reading, for the present step. One from before the run is of no use."""
        if self.status.phase == "running":
            self._core.live.offer(node, values)

    def connected(self) -> None:
        self._open(0)
        if not self._core.inbox.awaited:
            self.status.phase = "ready"

    def start(self, orders: Orders) -> None:
        step = orders.step
        self._core.inbox.vouch(orders.rear, orders.horizon)
        if self._metronome is not None:
            self._metronome.sync(orders.elapsed)
            if step > 1:
                step = self._metronome.step_now()
        self._begin(step)
        self._advance()

    @property
    def outrunning(self) -> bool:
        """A node that is cut off must stay where a returning neighbour can still join it."""
        return bool(self.status.given_up) and self.status.step > self._horizon + _MOST_LEAD

    def follow(self, orders: Orders) -> None:
        self._horizon = orders.horizon
        self._core.inbox.vouch(orders.rear, orders.horizon)
        if self._metronome is not None:
            self._metronome.sync(orders.elapsed)
        self._advance()

    def receive(self, message: Message, frame: bytes) -> None:
        if message.channel in self._feeds:
            self.offer(self._feeds[message.channel], np.frombuffer(message.values, VALUE))
            return
        inbox, seals, forged = self._core.inbox, self._core.seals, False
        if not inbox.plausible(message.step):
            self.reject("from the far future")
            return
        if message.channel in seals.keys:
            message, forged = seals.check(message)
        if inbox.accept(message) and forged:
            self.reject("that was forged")
        if inbox.awaited:
            return
        if self.status.phase == "connecting":
            self.status.phase = "ready"
            self.report()
        self._advance()

    def elapse(self, seconds: float) -> None:
        lockstep = self._metronome is None
        if self.status.step == self._step_at_last_tick and (lockstep or self.status.step == 0):
            for channel in self._outbound:
                self.outbox.repeat(channel)
        self._step_at_last_tick = self.status.step
        if lockstep and self.status.phase == "running":
            for channel in self._core.inbox.elapse(seconds):
                log.warning("no longer waiting for %s", self._inbound[channel].peer)
                self.status.given_up = sorted({channel, *self.status.given_up})
            self._advance()

    def awaited(self) -> Iterable[int]:
        return self._core.inbox.awaited

    def collect(self) -> Iterable[Records]:
        return self._core.collect()

    def halt(self) -> None:
        if self._metronome is not None:
            self._metronome.stop()

    def _advance(self) -> None:
        """In lockstep, take every step whose messages are all in."""
        if self._metronome is not None or self._sprint is not None:
            return
        inbox, deadline = self._core.inbox, time.monotonic() + _SPRINT_SECONDS
        while self.status.phase == "running" and not inbox.awaited and not self.throttled:
            if time.monotonic() > deadline:
                self._sprint = asyncio.get_running_loop().call_soon(self.guarded(self._resume))
                return
            if (present := inbox.present_step()) > inbox.step:
                log.warning("rejoining at step %d", present)
                self._begin(present)
            else:
                self._close()
                self._begin(inbox.step + 1)

    def _resume(self) -> None:
        self._sprint = None
        self._advance()

    def _beat(self, step: int) -> None:
        assert self._metronome is not None
        assert self._timing.period is not None
        self._close()
        present = self._metronome.step_now()
        # A short lag is made up for; after a long one those steps are past helping.
        frozen = (present - step - 1) * self._timing.period > self._timing.timeout
        self._begin(present if frozen else step + 1)

    def _close(self) -> None:
        bulletin = self._core.close()
        if self._bulletin is not None:
            message = Message(self._run, self._bulletin, self.status.step, bulletin.pack())
            self.outbox.send(self._bulletin, encode(message))

    def _begin(self, step: int) -> None:
        if step > self._timing.steps:
            self.status.phase = "done"
            self.report()
            return
        self._open(step)
        if self._metronome is not None:
            self._metronome.schedule(step)

    def _open(self, step: int) -> None:
        self.status.step = step
        for message in self._core.open(step):
            self.outbox.send(message.channel, encode(message))
