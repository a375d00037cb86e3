"""What an estimator sends, sees and answers. Arrays have B nodes, D link slots and n states."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from fdinet.models.batch import Batch
from fdinet.models.messages import ESTIMATE, READING, Layout, Parts
from fdinet.models.network import Model
from fdinet.numerics.arrays import Bools, Floats, total
from fdinet.plugins.settings import Settings


@dataclass(slots=True)
class Exchange:
    """One step's messages, after the defense. An estimator must not change these arrays.

    A slot that is not `kept` holds the node's own message with no reading. So a weighted mean
    over all slots needs no mask: the weight of a missing neighbour stays with the node.
    """

    step: int
    estimate: Floats  # (B, n): the prediction of x(k)
    reading: Floats  # (B, m): y_i(k), NaN where missing
    sent: Parts  # the node's own message, each part (B, ...)
    received: Parts  # its neighbours', each part (B, D, ...)
    kept: Bools  # (B, D)
    gaps: Floats  # (B, D, n): the estimate that was sent, less each that was received
    all_readings: Floats | None = None  # (nodes, m): only for an estimator that `hears_all`

    def disagreement(self, weights: Floats | None = None) -> Floats:
        """(B, n): the sum of the gaps, each times its weight (B, D) if any are given."""
        gaps = self.gaps.swapaxes(1, 2)
        return total(gaps if weights is None else gaps * weights[:, None])


class Estimator(Settings):
    """Subclass this, declare the `message` and any settings, and write `correct`.

    At step k a node holds a prediction of x(k). It reads its sensor, sends one message to all its
    neighbours, and its defense judges theirs. `correct` then gives the estimate of x(k), and the
    next prediction is A times that, plus B u(k). A method in predictor form writes `update`.

    Examples
    --------
    Each node moves to the mean of its neighbourhood's estimates, and then towards its reading:

    >>> import numpy as np
    >>> class Blend(fdinet.Estimator):
    ...     gain: float = fdinet.setting("The weight of the reading.", default=0.5)
    ...
    ...     def prepare(self, batch):
    ...         return batch
    ...
    ...     def correct(self, exchange, batch):
    ...         x = exchange.estimate - exchange.disagreement(batch.weights)
    ...         return x + self.gain * np.nan_to_num(exchange.reading - x)
    >>> result = fdinet.simulate("three-phase", estimator=Blend(gain=0.3), attacks=[])
    >>> result.summary["rmse_centralised"] < result.summary["rmse"] < 0.5
    True
    """

    #: Each part of a message, with its shape in letters: n states, m outputs, "" for one number.
    message: ClassVar[Mapping[str, str]] = {ESTIMATE: "n"}
    #: Whether `send` uses the reading. If not, a node with a live meter need not wait for it.
    sends_reading: ClassVar[bool] = True
    #: Whether a late message is predicted forward to the present step. Its reading is dropped.
    predicts_late: ClassVar[bool] = True
    #: Whether neighbours' messages have any effect on the estimate.
    listens: ClassVar[bool] = True
    #: Whether it weighs its neighbours by `batch.weights`, and not equally.
    metropolis: ClassVar[bool] = False
    #: Whether it is given every sensor's reading, which only the simulator can do.
    hears_all: ClassVar[bool] = False
    #: What it needs of the whole network: see fdinet/simulation/precompute.py.
    precomputed: ClassVar[tuple[str, ...]] = ()
    default_defense: ClassVar[str] = "scheduler"

    def check(self, model: Model) -> None:
        """Raise InputError if the estimator cannot serve this network."""

    def prepare(self, batch: Batch) -> Any:
        """Whatever the estimator remembers between steps. It comes back as `state`."""

    def send(self, estimate: Floats, reading: Floats, state: Any) -> Mapping[str, Floats]:
        """The parts of each node's message. It may be called again before the step is taken."""
        return {ESTIMATE: estimate, READING: reading}

    def correct(self, exchange: Exchange, state: Any) -> Floats:
        """(B, n): the estimate of x(k), after this step's reading and messages."""
        raise NotImplementedError

    def update(self, exchange: Exchange, state: Any) -> Floats:
        """(B, n): the prediction of x(k + 1). It is used only if there is no `correct`."""
        raise NotImplementedError

    def overhear(self, sent: Parts, last: Exchange | None, state: Any) -> Floats | None:
        """For an attacker's replica of the nodes: the readings that their messages give away.

        `last` is the exchange of the step before, with its reading unknown.
        """
        return sent.get(READING)

    def bytes_per_step(self, model: Model) -> int:
        """What the whole network sends, without envelopes."""
        return model.links * model.layout.width * np.dtype(np.float64).itemsize


def layout_of(estimator: Estimator, model: Model) -> Layout:
    shapes = Layout.shapes_of(estimator.message, model.states, model.outputs)
    filtered = type(estimator).correct is not Estimator.correct
    return Layout(shapes, estimator.predicts_late, filtered)
