"""The node service: its core, driven by messages in lockstep or by a timer in realtime."""

import asyncio
import math
import time
from collections.abc import Iterable, Sequence
from typing import ClassVar

import numpy as np

from fdinet.net.clock import StepTimer
from fdinet.net.service import Service, log
from fdinet.numerics.arrays import Floats
from fdinet.protocol.control import Command, NodeAssignment, Records, Role
from fdinet.protocol.data import VALUE, Decoder, Message, encode
from fdinet.protocol.edits import Edit
from node.core import NodeCore

# A service that waits for nobody steps for this long before the loop gets a turn.
_BURST_SECONDS = 0.05
# Steps beyond the orchestrator's high watermark; fewer than a synchronizer takes for plausible.
_MOST_LEAD = 32
# In realtime a node cannot wait while an edit is dated, so it offers a step this far ahead.
_SECONDS_TO_AGREE = 0.5


class NodeService(Service):
    role: ClassVar[Role] = "node"

    def prepare(self, run: int, assignment: NodeAssignment) -> Decoder:
        self._core = NodeCore(run, assignment)
        self._core.synchronizer.set_watermarks(0, 0)
        self._timing = timing = assignment.timing
        self._inbound = {channel.id: channel for channel in assignment.inbound}
        self._outbound = [channel.id for channel in assignment.outbound]
        self._timer = None
        if timing.period is not None:
            self._timer = StepTimer(timing.period, 1.0, self.guarded(self._on_step))
        self._offered = False
        self._burst: asyncio.Handle | None = None
        self._step_at_last_tick = self._high_watermark = 0
        links = {channel.id: len(channel.rows) for channel in assignment.inbound}
        decoder = Decoder(run, links, assignment.model.layout.width, timing.steps)
        self._run, self._feeds, self._step_output = run, assignment.feeds, assignment.step_output
        for channel in self._feeds:
            decoder.expect(channel, assignment.model.C.shape[1])
        return decoder

    def offer(self, node: int, values: Sequence[float | None] | Floats) -> None:
        """A device's reading, for the present step. One from before the run is of no use."""
        if self.status.phase == "running":
            self._core.live.offer(node, values)

    def connected(self) -> None:
        self._open(0)
        if not self._core.synchronizer.awaited:
            self.status.phase = "ready"

    def start(self, command: Command) -> None:
        step = command.step
        self._core.synchronizer.set_watermarks(command.low_watermark, command.high_watermark)
        if self._timer is not None:
            self._timer.sync(command.elapsed)
            if step > 1:
                step = self._timer.step_now()
        self._begin(step)
        self._advance()

    @property
    def too_far_ahead(self) -> bool:
        """A node that is cut off must stay where a returning neighbour can still join it.

        One that has offered a step for an edit must not pass it before the edit is dated.
        """
        if self._offered:
            return True
        return bool(self.status.given_up) and self.status.step > self._high_watermark + _MOST_LEAD

    def follow(self, command: Command) -> None:
        self._high_watermark = command.high_watermark
        self._core.synchronizer.set_watermarks(command.low_watermark, command.high_watermark)
        if self._timer is not None:
            self._timer.sync(command.elapsed)
        self._offered = command.edit is not None and command.edit.at is None
        if command.edit is not None and command.edit.serial != self.status.edited:
            self._edit(command.edit)
        self._advance()

    def receive(self, message: Message, frame: bytes) -> None:
        channel, synchronizer, forged = message.channel, self._core.synchronizer, False
        if channel in self._feeds:
            self.offer(self._feeds[channel], np.frombuffer(message.values, VALUE))
            return
        if not synchronizer.plausible(message.step):
            self.reject("from the far future")
            return
        if channel in self._core.authenticator.keys:
            message, forged = self._core.authenticator.check(message)
        if synchronizer.accept(message) and forged:
            self.reject("that was forged")
        if synchronizer.awaited:
            return
        if self.status.phase == "connecting":
            self.status.phase = "ready"
            self.report()
        self._advance()

    def advance_time(self, seconds: float) -> None:
        lockstep = self._timer is None
        if self.status.step == self._step_at_last_tick and (lockstep or self.status.step == 0):
            for channel in self._outbound:
                self.outbox.repeat(channel)
        self._step_at_last_tick = self.status.step
        if lockstep and self.status.phase == "running":
            for channel in self._core.synchronizer.advance_time(seconds):
                log.warning("no longer waiting for %s", self._inbound[channel].peer)
                self.status.given_up = sorted({channel, *self.status.given_up})
            self._advance()

    def awaited(self) -> Iterable[int]:
        return self._core.synchronizer.awaited

    def collect(self) -> Iterable[Records]:
        return self._core.collect()

    def halt(self) -> None:
        if self._timer is not None:
            self._timer.stop()

    def _edit(self, edit: Edit) -> None:
        """Offer the first step that is sure to be still ahead, or apply the agreed change."""
        if edit.at is not None:
            self._core.edit(edit, edit.at)
        period = self._timing.period
        lead = 1 + (0 if period is None else math.ceil(_SECONDS_TO_AGREE / period))
        self.status.edited, self.status.edited_at = edit.serial, edit.at or self.status.step + lead
        self.report()

    def _advance(self) -> None:
        """In lockstep, take every step whose messages are all in."""
        if self._timer is not None or self._burst is not None:
            return
        synchronizer, deadline = self._core.synchronizer, time.monotonic() + _BURST_SECONDS
        while self.status.phase == "running" and not synchronizer.awaited and not self.throttled:
            if time.monotonic() > deadline:
                self._burst = asyncio.get_running_loop().call_soon(self.guarded(self._resume))
                return
            if (present := synchronizer.present_step()) > synchronizer.step:
                log.warning("rejoining at step %d", present)
                self._begin(present)
            else:
                self._close()
                self._begin(synchronizer.step + 1)

    def _resume(self) -> None:
        self._burst = None
        self._advance()

    def _on_step(self, step: int) -> None:
        assert self._timer is not None
        assert self._timing.period is not None
        self._close()
        present = self._timer.step_now()
        # A short lag is made up for; after a long one those steps are past helping.
        frozen = (present - step - 1) * self._timing.period > self._timing.timeout
        self._begin(present if frozen else step + 1)

    def _close(self) -> None:
        self._core.close()
        if self._step_output is not None:
            values = self._core.output().pack()
            message = Message(self._run, self._step_output, self.status.step, values)
            self.outbox.send(self._step_output, encode(message))

    def _begin(self, step: int) -> None:
        if step > self._timing.steps:
            self.status.phase = "done"
            self.report()
            return
        self._open(step)
        if self._timer is not None:
            self._timer.schedule(step)

    def _open(self, step: int) -> None:
        self.status.step = step
        self._core.open(step)
        if step and self._timer is not None and self._timing.send_phase:
            self._timer.before(step, self._timing.send_phase, self.guarded(self._send))
        else:
            self._send()

    def _send(self) -> None:
        self.outbox.post(self._core.send())
