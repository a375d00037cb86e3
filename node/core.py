"""A node service without its sockets and clock: messages in, messages and records out."""

import numpy as np

from fdinet.attacks import ATTACKS
from fdinet.attacks.base import Methods
from fdinet.defenses import DEFENSES
from fdinet.estimators import ESTIMATORS
from fdinet.injection.falsifier import Falsifier
from fdinet.models.plant import Readings
from fdinet.protocol.control import NodeAssignment, Records
from fdinet.protocol.data import VALUE, Message, new_message
from fdinet.protocol.devices import StepOutput
from fdinet.protocol.edits import Edit
from fdinet.protocol.mac import LinkAuthenticator
from fdinet.protocol.rows import Assembler, Splitter
from fdinet.protocol.synchronizer import RoundSynchronizer
from fdinet.runtime.message_buffer import MessageBuffer
from fdinet.runtime.nodes import Nodes
from node.readings import LiveReadings
from node.recorder import Recorder


class NodeCore:
    """The hosted sensors are one batch. Untapped links between them never leave the process."""

    def __init__(self, run: int, assignment: NodeAssignment) -> None:
        model, outbound = assignment.model, assignment.outbound
        self.synchronizer = RoundSynchronizer(assignment.inbound, assignment.timing.timeout)
        self.live = LiveReadings()
        self.authenticator = LinkAuthenticator([*assignment.inbound, *outbound])
        self._run = run
        methods = Methods(
            ESTIMATORS.build(assignment.estimator), DEFENSES.build(assignment.defense)
        )
        self._nodes = Nodes(model, *methods)
        self._sends_reading = methods.estimator.sends_reading
        # The false sensors are played here, but the nodes get only their readings.
        self._attacks = dict(assignment.attacks)
        attacks = {place: ATTACKS.build(attack) for place, attack in self._attacks.items()}
        self._falsifier = Falsifier(model, attacks, methods)
        self._taken = np.full(model.C[: model.hosted].shape[:2], np.nan)
        self._readings = Readings(model, assignment.measurements)
        self._assembler = Assembler(
            assignment.inbound, model.layout.width, other_rows=model.senders
        )
        self._buffer = MessageBuffer(model)
        self._recorder = Recorder(model)
        self._outbound, self._split = [channel.id for channel in outbound], Splitter(outbound).split

    def open(self, step: int) -> None:
        self.synchronizer.open(step)

    def send(self) -> list[Message]:
        """The present step's messages. Those of step 0 are greetings, whose content is ignored."""
        step = self.synchronizer.step
        if self._sends_reading and step:
            self._read(step)
        self._sent = self._nodes.send(self._taken)
        run, parts = self._run, self._split(self._sent.astype(VALUE, copy=False))
        messages = [
            new_message((run, channel, step, values, None, None))
            for channel, values in zip(self._outbound, parts, strict=True)
        ]
        return list(map(self.authenticator.sign, messages)) if self.authenticator.keys else messages

    def close(self) -> None:
        """Finish the step with whatever has arrived."""
        step, estimates = self.synchronizer.step, self._nodes.estimates
        rows, labels = self._assembler.assemble(step, self.synchronizer.take(), self._sent)
        received = self._buffer.deliver(step, rows, labels)
        if not self._sends_reading:
            self._read(step)
        self._decisions = decisions = self._nodes.step(step, self._taken, received)
        self._recorder.add(
            step, estimates, self._taken, self._falsified, self._sent, decisions, received.waited
        )

    def output(self) -> StepOutput:
        """Of the step that was just closed."""
        decisions = self._decisions
        return StepOutput(
            self._nodes.estimates,
            self._taken,
            decisions.residuals,
            decisions.excluded,
            decisions.alarm,
        )

    def collect(self) -> list[Records]:
        return self._recorder.collect()

    def edit(self, edit: Edit, step: int) -> None:
        self._attacks[edit.place] = edit.dated(edit.added or self._attacks[edit.place], step)
        self._falsifier.put(edit.place, ATTACKS.build(self._attacks[edit.place]))

    def _read(self, step: int) -> None:
        readings = self.live.take(self._readings.at(step))
        self._taken, self._falsified = self._falsifier.falsify(step, readings)
