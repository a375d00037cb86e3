"""The attacker service: a gate in front of each node service that has tapped links."""

from collections.abc import Iterable

from attacker.core import Gate, Ledger
from fdinet.attacks import ATTACKS
from fdinet.control import AttackerAssignment, Orders, Records
from fdinet.defenses import DEFENSES
from fdinet.edits import Edit
from fdinet.net.clock import Metronome
from fdinet.net.service import Service
from fdinet.wire import Decoder, Message, encode


class AttackerService(Service):
    role = "attacker"

    def prepare(self, run: int, assignment: AttackerAssignment) -> Decoder:
        self._timing = timing = assignment.timing
        attacks = [ATTACKS.build(attack) for attack in assignment.attacks]
        defense = None if assignment.defense is None else DEFENSES.build(assignment.defense)
        self._gates = [Gate(tap, attacks, timing.timeout, defense) for tap in assignment.taps]
        self._gate_of: dict[int, Gate] = {}
        self._overhearer_of: dict[int, Gate] = {}
        links = {}
        for tap, gate in zip(assignment.taps, self._gates, strict=True):
            for channel in tap.channels:
                self._gate_of[channel.id] = gate
                links[channel.id] = len(channel.rows)
            self._overhearer_of |= {channel.id: gate for channel in tap.overheard}
        self._attacks = assignment.attacks
        self._ledger = Ledger()
        self._nodes_step = 1
        self._halted = False
        self._absent: set[int] = set()  # in realtime, the channels that have stopped delivering
        self._metronome = None
        if timing.period is not None:
            # Half a period for the slowest sender leaves the other half to reach the receiver.
            self._metronome = Metronome(timing.period, 0.5, self.guarded(self._beat))
        states = max((tap.model.states for tap in assignment.taps), default=0)
        return Decoder(run, links, states, timing.steps)

    def connected(self) -> None:
        self.status.phase = "ready"

    def start(self, orders: Orders) -> None:
        first = orders.step
        if self._metronome is not None:
            self._metronome.sync(orders.elapsed)
            if orders.step > 1:
                first = self._metronome.step_now()
            self._metronome.schedule(first)
        for gate in self._gates:
            gate.inbox.vouch(orders.rear, orders.horizon)
            gate.inbox.open(first)
            self._advance(gate)

    def follow(self, orders: Orders) -> None:
        self._nodes_step = orders.nodes_step
        for gate in self._gates:
            gate.inbox.vouch(orders.rear, orders.horizon)
        if self._metronome is not None:
            self._metronome.sync(orders.elapsed)
        if orders.edit is not None and orders.edit.serial != self.status.edited:
            self._edit(orders.edit)

    def receive(self, message: Message, frame: bytes) -> None:
        gate = self._gate_of[message.channel]
        if not gate.inbox.plausible(message.step):
            self.reject("from the far future")
            return
        news = gate.inbox.accept(message)
        if news:
            self._absent.discard(message.channel)
        if message.step == 0:
            self.outbox.send(message.channel, frame)
        elif not news:
            self.outbox.repeat(message.channel)
        elif message.step < gate.inbox.step and self._metronome is None:
            # A sender that is catching up: its receiver must hear of it to wait for it.
            self.outbox.send(message.channel, encode(gate.withhold(message)))
        self._advance(gate)
        if (overhearer := self._overhearer_of.get(message.channel, gate)) is not gate:
            overhearer.inbox.accept(message)
            self._advance(overhearer)

    def elapse(self, seconds: float) -> None:
        if self._metronome is None and self.status.phase == "running":
            for gate in self._gates:
                gate.inbox.elapse(seconds)
                self._advance(gate)

    def awaited(self) -> Iterable[int]:
        return ()

    def collect(self) -> Iterable[Records]:
        steps = [gate.inbox.step for gate in self._gates]
        if self._halted:
            self.status.step = max([*steps, self._nodes_step])
        else:
            busy = (gate.inbox.step for gate in self._gates if not gate.inbox.deserted)
            self.status.step = min(busy, default=max([*steps, self._nodes_step]))
        return self._ledger.collect(self.status.step - 1)

    def halt(self) -> None:
        self._halted = True
        if self._metronome is not None:
            self._metronome.stop()

    def _edit(self, edit: Edit) -> None:
        """From the first step that no gate has passed on, so that all links change together."""
        step = max(gate.inbox.step for gate in self._gates)
        self._attacks = edit.apply(self._attacks, step)
        attack = ATTACKS.build(self._attacks[edit.place])
        for gate in self._gates:
            gate.adversary.put(edit.place, attack)
        self.status.edited, self.status.edited_at = edit.serial, step
        self.report()

    def _advance(self, gate: Gate) -> None:
        inbox = gate.inbox
        while not inbox.awaited and self.status.phase == "running" and not inbox.deserted:
            if (present := inbox.present_step()) > inbox.step:
                inbox.open(present)
            self._release(gate)

    def _beat(self, step: int) -> None:
        assert self._metronome is not None
        for gate in self._gates:
            inbox = gate.inbox
            if inbox.step < step:
                inbox.open(step - 1)
                self._absent |= inbox.awaited
                self._release(gate)
            # A sender that is merely late gets one more period, which `max_age` makes up for.
            if inbox.step == step and inbox.awaited <= self._absent:
                self._release(gate)
        self._metronome.schedule(max(step + 1, self._metronome.step_now() - 1))

    def _release(self, gate: Gate) -> None:
        step = gate.inbox.step
        messages, touched = gate.release()
        for message in messages:
            self.outbox.send(message.channel, encode(message))
        self._ledger.add(step, touched)
