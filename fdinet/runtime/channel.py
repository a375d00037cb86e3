"""Benign faults on every link: loss, delay and rounding.

The receiver draws them from the seed, after any attack. So every back end has the same ones, and
nobody waits for a message that is lost.
"""

import numpy as np

from fdinet.models.messages import ESTIMATE, READING
from fdinet.models.network import Model
from fdinet.numerics import randomness
from fdinet.numerics.arrays import Bools, Floats, Ints, bounded
from fdinet.numerics.randomness import Stream

# A chain that starts this many mean bursts back has all but forgotten how it started.
_BURSTS_TO_FORGET = 50


class Losses:
    """Independent, or in bursts by the model of Gilbert (1960): a bad link loses everything."""

    def __init__(self, model: Model, keys: randomness.Keys) -> None:
        self._loss, self._burst = model.channel.loss, model.channel.burst
        self._draws = Stream.uniform(keys, "channel loss", 1)
        self._step, self._bad = 0, np.zeros(keys.shape, dtype=bool)

    def at(self, step: int) -> Bools:
        """Which links lose this step's message. Steps must not go back."""
        if self._burst is None:
            return self._draws.at(step)[..., 0] < self._loss
        # A bad link recovers at the rate 1 / burst, and failures balance that in the long run.
        stays_bad = 1 - 1 / self._burst
        turns_bad = self._loss / (1 - self._loss) / self._burst
        for k in range(max(self._step, step - int(_BURSTS_TO_FORGET * self._burst)) + 1, step + 1):
            chance = np.where(self._bad, stays_bad, turns_bad) if self._step else self._loss
            self._step, self._bad = k, self._draws.at(k)[..., 0] < chance
        return self._bad


class Channel:
    def __init__(self, model: Model) -> None:
        self._model, self._faults = model, model.channel
        keys = randomness.join(model.keys[model.senders], model.keys[model.receivers])
        self._losses = Losses(model, keys)
        self._delays = Stream.uniform(keys, "channel delay", 1)
        # For each of the coming steps, the newest message that arrives then.
        slots = (self._faults.most_delay + 1, model.links)
        self._labels, self._entered = np.zeros(slots, np.int64), np.zeros(slots, np.int64)
        self._values = np.zeros((*slots, model.layout.width))
        self._estimates = np.zeros((*slots, model.states))

    def carry(
        self, step: int, values: Floats, estimates: Floats, labels: Ints
    ) -> tuple[Floats, Floats, Ints, Ints]:
        """What arrives now: the same three arrays, and the step at which each was sent on."""
        faults = self._faults
        if faults.quantum:
            values, estimates = self._rounded(values, estimates)
        if faults.loss:
            labels = labels * ~self._losses.at(step)
        if not faults.most_delay:
            return values, estimates, labels, np.full(len(labels), step)

        choices = faults.most_delay - faults.least_delay + 1
        delays = faults.least_delay + (self._delays.at(step)[:, 0] * choices).astype(np.int64)
        slots = (step + delays) % len(self._labels)
        links = np.flatnonzero(labels > self._labels[slots, np.arange(len(slots))])
        cells = (slots[links], links)
        self._values[cells], self._estimates[cells] = values[links], estimates[links]
        self._labels[cells], self._entered[cells] = labels[links], step
        now = step % len(self._labels)
        labels, self._labels[now] = self._labels[now].copy(), 0
        return self._values[now].copy(), self._estimates[now].copy(), labels, self._entered[now]

    def _rounded(self, values: Floats, estimates: Floats) -> tuple[Floats, Floats]:
        """The estimate and the reading, each to the nearest multiple of the quantum."""
        layout, quantum = self._model.layout, self._faults.quantum
        rounded = bounded(quantum * np.round(estimates / quantum))
        values = layout.moved(values, estimates, rounded, np.empty(0), only=[ESTIMATE])
        if READING in layout.shapes:
            reading = layout.unpack(values)[READING]
            reading[...] = quantum * np.round(reading / quantum)
        return values, rounded
