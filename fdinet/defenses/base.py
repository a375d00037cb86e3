"""What a defense sees and what it answers. Arrays have B nodes, D link slots and n states."""

from dataclasses import dataclass, field
from typing import Any, ClassVar

import numpy as np

from fdinet.models.batch import Batch
from fdinet.models.messages import Parts
from fdinet.models.network import Model
from fdinet.numerics.arrays import Bools, Floats, Ints
from fdinet.numerics.randomness import Stream
from fdinet.plugins.settings import Settings, setting


@dataclass(slots=True)
class View:
    """One step, as a batch of nodes sees it. A defense must not change these arrays."""

    step: int
    own: Floats  # (B, n): xhat_i, the estimate that the node's own message stands for
    reading: Floats  # (B, m): y_i, NaN where missing
    received: Floats  # (B, D, n): got_ij, or the node's own estimate where not present
    present: Bools  # (B, D)
    gaps: Floats  # (B, D, n): own - received
    residuals: Floats  # (B, D): r_ij, the length of each gap
    suspects: Ints  # (B,): q
    attacked: Bools | None = None  # (B, D): told only to a defense that `needs_truth`
    sent: Parts = field(default_factory=dict)  # the node's whole message, each part (B, ...)
    message: Parts = field(default_factory=dict)  # its neighbours', each part (B, D, ...)


@dataclass(slots=True)
class Verdict:
    """A defense's answer. Slots with no message are ignored."""

    excluded: Bools  # (B, D)
    alarm: Bools | None = None  # (B, D)
    #: (B, D, n): to use instead of the kept links' gaps. `excluded` is then only for the record.
    gaps: Floats | None = None


class Defense(Settings):
    """Chooses, at each node and step, which incoming messages to leave out.

    Subclass this, declare settings with `setting`, and write `decide`. An instance is frozen, so
    what it must remember between steps belongs in the state that `prepare` returns.

    Parameters
    ----------
    suspects : int, optional
        q, the number of neighbours to suspect. `quota` gives it for each node.
    **settings
        Those that the subclass declares.

    Examples
    --------
    Leave out each message that is farther than `radius` from the node's own estimate:

    >>> class Fence(fdinet.Defense):
    ...     radius: float = fdinet.setting("The largest residual to accept.", gt=0)
    ...
    ...     def decide(self, view, state):
    ...         outside = view.residuals > self.radius
    ...         return fdinet.Verdict(excluded=outside, alarm=outside)
    >>> bias = {"kind": "bias", "per_node": 1, "value": [5, 0]}
    >>> result = fdinet.simulate("reactor", steps=50, attacks=[bias], defense=Fence(radius=2))
    >>> bool((result.excluded == result.attacked).all())
    True
    """

    suspects: int | None = setting(
        "q, the number of neighbours to suspect. By default, and at a node with fewer "
        "neighbours than this, half the degree, rounded down.",
        default=None,
        ge=0,
        le=1e9,
    )

    #: What it needs of the whole network: see fdinet/simulation/precompute.py.
    precomputed: ClassVar[tuple[str, ...]] = ()
    needs_truth: ClassVar[bool] = False
    #: Whether, with `needs_truth`, a node's own false readings are taken from it.
    discards_false_readings: ClassVar[bool] = False

    def check(self, model: Model) -> None:
        """Raise InputError if the defense cannot serve this network."""

    def prepare(self, batch: Batch) -> Any:
        """Whatever the defense remembers between steps. `decide` gets it back as `state`."""

    def decide(self, view: View, state: Any) -> Verdict | Bools:
        """The links to leave out at this step."""
        raise NotImplementedError

    def restrain(self, prediction: Floats, state: Any) -> Floats:
        """The estimator's next prediction (B, n), moved if the defense sets it bounds."""
        return prediction

    def quota(self, batch: Batch) -> Ints:
        """q for each node."""
        half = batch.degree // 2
        if self.suspects is None:
            return half
        return np.where(self.suspects <= batch.degree, self.suspects, half)


class WithDetector(Defense):
    """A defense that raises its alarms with the paper's randomised detector."""

    upsilon: float = setting(
        "The detector's scale: a link fires with probability 1 - exp(-residual / upsilon).",
        default=2.0,
        gt=0,
    )

    def thresholds(self, batch: Batch) -> Stream:
        """upsilon * xi, with one xi ~ Exp(1) for each node and step. Larger residuals fire."""
        return batch.uniform("detector", 1, "node").map(lambda u: -self.upsilon * np.log(u))


class Selector(WithDetector):
    """Leaves out q suspects, and tests only those with the detector."""

    def prepare(self, batch: Batch) -> tuple[Stream, Any]:
        return self.thresholds(batch), self.memory(batch)

    def decide(self, view: View, state: tuple[Stream, Any]) -> Verdict:
        thresholds, memory = state
        picked = self.pick(view, memory)
        return Verdict(picked, alarm=picked & (view.residuals > thresholds.at(view.step)))

    def memory(self, batch: Batch) -> Any:
        """What `pick` keeps between steps."""

    def pick(self, view: View, memory: Any) -> Bools:
        raise NotImplementedError
