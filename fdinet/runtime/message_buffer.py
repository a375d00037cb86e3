"""Which message counts on each link at each step. Nothing that arrives here is trusted."""

from dataclasses import dataclass

import numpy as np

from fdinet.models.messages import COVARIANCE, ESTIMATE, MATRIX, VECTOR
from fdinet.models.network import Model
from fdinet.numerics.arrays import LIMIT, Bools, Floats, Ints, bounded, within
from fdinet.numerics.linalg import apply, inverse, product, symmetric
from fdinet.runtime.channel import Channel


@dataclass(slots=True)
class Received:
    values: Floats  # (links, width): finite, but for missing readings
    estimates: Floats  # (links, n): what each message stands for
    present: Bools | None = None  # (links,); None if every link has a message
    age: Ints | None = None  # (links,): how old each is, 0 where absent; None if all are new
    #: (links,): the steps since each passed the attacker. With no channel, its age stands for that.
    waited: Ints | None = None


class MessageBuffer:
    """Keeps each link's newest message for as long as it is at most `max_age` steps old."""

    def __init__(self, model: Model) -> None:
        self._model, self._layout = model, model.layout
        self._values = np.zeros((model.links, model.layout.width))
        self._estimates = np.zeros((model.links, model.states))
        self._labels = np.zeros(model.links, dtype=np.int64)
        self._entered = np.zeros_like(self._labels)
        self._channel = Channel(model) if model.channel else None

    def deliver(self, step: int, values: Floats, labels: Ints | None) -> Received:
        """`labels` are the steps that the values claim: 0 for no message, None for all `step`."""
        estimates, max_age = values, self._model.max_age
        if not (self._layout.plain and within(values, LIMIT)):
            values, estimates, usable = self._layout.screened(values)
            if not usable.all():
                labels = np.where(usable, step if labels is None else labels, 0)
        entered = labels
        if self._channel is not None:
            labels = np.full(len(values), step) if labels is None else labels
            values, estimates, labels, entered = self._channel.carry(
                step, values, estimates, labels
            )
        if labels is None:
            if max_age:
                self._values, self._estimates = values, estimates
                self._labels.fill(step)
                self._entered.fill(step)
            return Received(values, estimates)
        if not max_age:
            return Received(values, estimates, labels == step)

        newer = (self._labels < labels) & (labels <= step)
        self._values = np.where(newer[:, None], values, self._values)
        self._estimates = np.where(newer[:, None], estimates, self._estimates)
        self._labels = np.where(newer, labels, self._labels)
        self._entered[newer] = np.asarray(entered)[newer]
        present = (self._labels > 0) & (step - self._labels <= max_age)
        received = Received(self._values, self._estimates, present, (step - self._labels) * present)
        received.waited = (step - self._entered) * present
        return self._predicted(step, received) if self._layout.predicts_late else received

    def _predicted(self, step: int, received: Received) -> Received:
        """Each late message, predicted to this step. Its reading, of an older state, is dropped."""
        assert received.age is not None
        if not len(late := np.flatnonzero(received.age)):
            return received
        model, age = self._model, received.age[late]
        rows, x = self._layout.without_reading(received.values[late]), received.estimates[late]
        parts = self._layout.unpack(rows)
        if MATRIX in parts:
            parts[MATRIX][...] = inverse(parts[MATRIX])
        for back in range(age.max(), 0, -1):
            due = age >= back
            x[due] = bounded(model.predict(x[due], step - back))
            for P in (parts[name] for name in (COVARIANCE, MATRIX) if name in parts):
                P[due] = bounded(symmetric(product(model.A, P[due], model.A.T)) + model.Q)
        if MATRIX in parts:
            parts[MATRIX][...] = inverse(parts[MATRIX])
            parts[VECTOR][...] = apply(parts[MATRIX], x)
        else:
            parts[ESTIMATE][...] = x
        values, estimates = received.values.copy(), received.estimates.copy()
        values[late], estimates[late] = rows, x
        return Received(values, estimates, received.present, received.age, received.waited)
