"""The attacker service: an interceptor in front of each node service that has tapped links."""

from collections.abc import Iterable

from attacker.core import Interceptor, TamperLog
from fdinet.attacks import ATTACKS
from fdinet.attacks.base import Methods
from fdinet.defenses import DEFENSES
from fdinet.estimators import ESTIMATORS
from fdinet.net.clock import StepTimer
from fdinet.net.service import Service
from fdinet.protocol.control import AttackerAssignment, Command, Records
from fdinet.protocol.data import Decoder, Message, encode
from fdinet.protocol.edits import Edit


class AttackerService(Service):
    role = "attacker"

    def prepare(self, run: int, assignment: AttackerAssignment) -> Decoder:
        self._timing = timing = assignment.timing
        attacks = [ATTACKS.build(attack) for attack in assignment.attacks]
        methods = Methods(
            ESTIMATORS.build(assignment.estimator), DEFENSES.build(assignment.defense)
        )
        self._interceptors = [
            Interceptor(tap, attacks, timing.timeout, methods) for tap in assignment.taps
        ]
        self._interceptor_of: dict[int, Interceptor] = {}
        self._overhearer_of: dict[int, Interceptor] = {}
        links = {}
        for tap, interceptor in zip(assignment.taps, self._interceptors, strict=True):
            for channel in tap.channels:
                self._interceptor_of[channel.id] = interceptor
                links[channel.id] = len(channel.rows)
            self._overhearer_of |= {channel.id: interceptor for channel in tap.overheard}
        self._attacks = dict(enumerate(assignment.attacks))
        self._tamper_log = TamperLog()
        self._nodes_step = 1
        self._halted = False
        self._absent: set[int] = set()  # in realtime, the channels that have stopped delivering
        self._timer = None
        if timing.period is not None:
            # The slowest sender gets half of what is left, and the rest is to reach the receiver.
            phase = (1 + timing.send_phase) / 2
            self._timer = StepTimer(timing.period, phase, self.guarded(self._on_step))
        width = max((tap.model.layout.width for tap in assignment.taps), default=0)
        return Decoder(run, links, width, timing.steps)

    def connected(self) -> None:
        self.status.phase = "ready"

    def start(self, command: Command) -> None:
        first = command.step
        if self._timer is not None:
            self._timer.sync(command.elapsed)
            if command.step > 1:
                first = self._timer.step_now()
            self._timer.schedule(first)
        for interceptor in self._interceptors:
            interceptor.synchronizer.set_watermarks(command.low_watermark, command.high_watermark)
            interceptor.synchronizer.open(first)
            self._advance(interceptor)

    def follow(self, command: Command) -> None:
        self._nodes_step = command.nodes_step
        for interceptor in self._interceptors:
            interceptor.synchronizer.set_watermarks(command.low_watermark, command.high_watermark)
        if self._timer is not None:
            self._timer.sync(command.elapsed)
        if command.edit is not None and command.edit.serial != self.status.edited:
            self._edit(command.edit)

    def receive(self, message: Message, frame: bytes) -> None:
        interceptor = self._interceptor_of[message.channel]
        if not interceptor.synchronizer.plausible(message.step):
            self.reject("from the far future")
            return
        is_new = interceptor.synchronizer.accept(message)
        if is_new:
            self._absent.discard(message.channel)
        if message.step == 0:
            self.outbox.send(message.channel, frame)
        elif not is_new:
            self.outbox.repeat(message.channel)
        elif message.step < interceptor.synchronizer.step and self._timer is None:
            # A sender that is catching up: its receiver must hear of it to wait for it.
            self.outbox.send(message.channel, encode(interceptor.withhold(message)))
        self._advance(interceptor)
        if (overhearer := self._overhearer_of.get(message.channel, interceptor)) is not interceptor:
            overhearer.synchronizer.accept(message)
            self._advance(overhearer)

    def advance_time(self, seconds: float) -> None:
        if self._timer is None and self.status.phase == "running":
            for interceptor in self._interceptors:
                interceptor.synchronizer.advance_time(seconds)
                self._advance(interceptor)

    def awaited(self) -> Iterable[int]:
        return ()

    def collect(self) -> Iterable[Records]:
        steps = [interceptor.synchronizer.step for interceptor in self._interceptors]
        if self._halted:
            self.status.step = max([*steps, self._nodes_step])
        else:
            busy = (
                interceptor.synchronizer.step
                for interceptor in self._interceptors
                if not interceptor.synchronizer.no_sender_live
            )
            self.status.step = min(busy, default=max([*steps, self._nodes_step]))
        return self._tamper_log.collect(self.status.step - 1)

    def halt(self) -> None:
        self._halted = True
        if self._timer is not None:
            self._timer.stop()

    def _edit(self, edit: Edit) -> None:
        """From the first step that none has passed on, so that all links change together."""
        step = max(interceptor.synchronizer.step for interceptor in self._interceptors)
        self._attacks[edit.place] = edit.dated(edit.added or self._attacks[edit.place], step)
        attack = ATTACKS.build(self._attacks[edit.place])
        for interceptor in self._interceptors:
            interceptor.injector.put(edit.place, attack)
        self.status.edited, self.status.edited_at = edit.serial, step
        self.report()

    def _advance(self, interceptor: Interceptor) -> None:
        synchronizer = interceptor.synchronizer
        while (
            not synchronizer.awaited
            and self.status.phase == "running"
            and not synchronizer.no_sender_live
        ):
            if (present := synchronizer.present_step()) > synchronizer.step:
                synchronizer.open(present)
            self._release(interceptor)

    def _on_step(self, step: int) -> None:
        assert self._timer is not None
        for interceptor in self._interceptors:
            synchronizer = interceptor.synchronizer
            if synchronizer.step < step:
                synchronizer.open(step - 1)
                self._absent |= synchronizer.awaited
                self._release(interceptor)
            # A sender that is merely late gets one more period, which `max_age` makes up for.
            if synchronizer.step == step and synchronizer.awaited <= self._absent:
                self._release(interceptor)
        self._timer.schedule(max(step + 1, self._timer.step_now() - 1))

    def _release(self, interceptor: Interceptor) -> None:
        step = interceptor.synchronizer.step
        messages, tampering = interceptor.release()
        self.outbox.post(messages)
        self._tamper_log.add(step, tampering)
