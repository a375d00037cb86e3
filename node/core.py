"""A node service without its sockets and clock: messages in, messages and records out."""

from itertools import accumulate, pairwise

import numpy as np

from fdinet.defenses import DEFENSES
from fdinet.estimators.consensus import Decisions, Estimator
from fdinet.estimators.message_buffer import MessageBuffer
from fdinet.models.plant import Readings
from fdinet.numerics.arrays import Floats, Ints
from fdinet.protocol.control import NodeAssignment, Records
from fdinet.protocol.data import VALUE, Message
from fdinet.protocol.devices import StepOutput
from fdinet.protocol.mac import LinkAuthenticator
from fdinet.protocol.synchronizer import Assembler, RoundSynchronizer
from node.readings import LiveReadings


class NodeCore:
    """The hosted sensors are one batch. Untapped links between them never leave the process."""

    def __init__(self, run: int, assignment: NodeAssignment) -> None:
        model, outbound = assignment.model, assignment.outbound
        self.synchronizer = RoundSynchronizer(assignment.inbound, assignment.timing.timeout)
        self.live = LiveReadings()
        self.authenticator = LinkAuthenticator([*assignment.inbound, *outbound])
        self._run = run
        self._estimator = Estimator(model, DEFENSES.build(assignment.defense))
        self._readings = Readings(model, assignment.measurements)
        self._assemble = Assembler(assignment.inbound, model.states, other_rows=model.senders)
        self._buffer = MessageBuffer(model)
        self._recorder = Recorder(model.links if model.max_age else None)
        self._senders = np.concatenate([np.empty(0, np.int64), *(c.rows for c in outbound)])
        sizes = (len(channel.rows) * model.states * VALUE.itemsize for channel in outbound)
        spans = pairwise(accumulate(sizes, initial=0))
        self._outbound = [(c.id, slice(*span)) for c, span in zip(outbound, spans, strict=True)]

    def open(self, step: int) -> list[Message]:
        """Begin a step, and return the messages that announce the present estimates."""
        self.synchronizer.open(step)
        estimates = self._estimator.estimates.take(self._senders, axis=0)
        values = estimates.astype(VALUE, copy=False).tobytes()
        messages = [Message(self._run, c, step, values[span]) for c, span in self._outbound]
        return list(map(self.authenticator.sign, messages)) if self.authenticator.keys else messages

    def close(self) -> StepOutput:
        """Finish the step with whatever has arrived."""
        step, estimates = self.synchronizer.step, self._estimator.estimates
        received = self._buffer.deliver(
            step, *self._assemble(step, self.synchronizer.take(), estimates)
        )
        readings = self.live.take(self._readings.at(step))
        decisions = self._estimator.step(step, readings, received)
        self._recorder.add(step, estimates, readings, decisions, received.age)
        return StepOutput(
            self._estimator.estimates,
            readings,
            decisions.residuals,
            decisions.excluded,
            decisions.alarm,
        )

    def collect(self) -> list[Records]:
        return self._recorder.collect()


class Recorder:
    """Packs consecutive steps into Records."""

    def __init__(self, aged_links: int | None) -> None:
        self._fresh = None if aged_links is None else np.zeros(aged_links, np.int64)
        self._rows: list[tuple[Floats, Floats, Decisions, Ints | None]] = []
        self._last = 0
        self._packed: list[Records] = []

    def add(
        self, step: int, estimates: Floats, readings: Floats, decisions: Decisions, age: Ints | None
    ) -> None:
        if step != self._last + 1:
            self._pack()
        self._rows.append((estimates, readings, decisions, age))
        self._last = step

    def collect(self) -> list[Records]:
        self._pack()
        packed, self._packed = self._packed, []
        return packed

    def _pack(self) -> None:
        if not self._rows:
            return
        estimates, readings, decisions, ages = zip(*self._rows, strict=True)
        columns = {
            "estimates": np.array(estimates, VALUE),
            "readings": np.array(readings, VALUE),
            "residuals": np.array([step.residuals for step in decisions], VALUE),
            "excluded": np.array([step.excluded for step in decisions]),
            "alarm": np.array([step.alarm for step in decisions]),
        }
        if self._fresh is not None:
            columns["ages"] = np.array([self._fresh if a is None else a for a in ages], "<i2")
        content = {name: array.tobytes() for name, array in columns.items()}
        self._packed.append(Records(self._last - len(self._rows) + 1, self._last, content))
        self._rows = []
