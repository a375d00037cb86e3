"""Which message counts on each link at each step. Nothing that arrives here is trusted."""

from dataclasses import dataclass

import numpy as np

from fdinet.models.network import Model
from fdinet.numerics.arrays import LIMIT, Bools, Floats, Ints, within


@dataclass(slots=True)
class Received:
    values: Floats  # (links, n), finite
    present: Bools | None  # (links,); None if every link has a message
    age: Ints | None  # (links,): how old each is, 0 where absent; None if all are of this step


class MessageBuffer:
    """Keeps each link's newest message for as long as it is at most `max_age` steps old."""

    def __init__(self, model: Model) -> None:
        self._max_age = model.max_age
        self._values = np.zeros((model.links, model.states), order="F")
        self._labels = np.zeros(model.links, dtype=np.int64)

    def deliver(self, step: int, values: Floats, labels: Ints | None) -> Received:
        """`labels` are the steps that the values claim: 0 for no message, None for all `step`."""
        if not within(values, LIMIT):
            finite = np.isfinite(values).all(axis=1)
            labels = np.where(finite, step if labels is None else labels, 0)
            values = np.where(finite.reshape(-1, 1), values.clip(-LIMIT, LIMIT), 0.0)
        if labels is None:
            self._values = values
            if self._max_age:
                self._labels.fill(step)
            return Received(values, None, None)
        if not self._max_age:
            return Received(values, labels == step, None)

        newer = (self._labels < labels) & (labels <= step)
        self._values = np.where(newer[:, None], values, self._values)
        self._labels = np.where(newer, labels, self._labels)
        age = step - self._labels
        present = (self._labels > 0) & (age <= self._max_age)
        return Received(self._values, present, age * present)
