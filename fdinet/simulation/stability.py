"""Whether an estimator's errors die away, with every link kept and no noise."""

from dataclasses import dataclass, replace

import numpy as np

from fdinet.defenses.none import NoDefense
from fdinet.estimators.base import Estimator
from fdinet.estimators.consensus import Consensus
from fdinet.models.analysis import spectral_radius, uncorrected_radius
from fdinet.models.kalman import observable_subspaces, unseen_radius
from fdinet.models.network import ChannelFaults, Model
from fdinet.numerics.arrays import Floats, gather
from fdinet.runtime.message_buffer import MessageBuffer
from fdinet.runtime.nodes import Nodes

# In the units of `_steps`, about two seconds.
_WORK = 2e9
_FEWEST_STEPS, _MOST_STEPS = 18, 1500
# With fewer steps than this, a slowly growing error can hide below those that still shrink.
_ENOUGH_STEPS = 150
# Beyond these sizes, an error's square underflows, or the nodes' clipping bends its growth.
_SMALLEST, _LARGEST = 1e-140, 1e80


@dataclass(frozen=True)
class Stability:
    rho: float  # the factor by which the slowest error changes in a step
    stable: bool | None  # None if the trial does not tell
    steps: int | None = None  # of the trial; None if rho comes from the error matrix


def stability(model: Model, estimator: Estimator) -> Stability:
    """rho(F) for `consensus`. Any other estimator is tried out, since its F is not known."""
    if type(estimator) is Consensus:
        rho = spectral_radius(model, estimator.weight(model))
        return Stability(rho, rho < 1)
    planned = _steps(model)
    logs, steps = _trial(model, estimator, planned)
    late = logs[len(logs) // 2 :]
    measured = _rate(late)
    rho = round(max(measured, least := _least_radius(model, estimator)), 9)
    if round(least, 9) >= 1:
        return Stability(rho, False, steps)
    drift = abs(_rate(late[: len(late) // 2]) - _rate(late[len(late) // 2 :]))
    # An error that falls only as a power of the step number has a rate five drifts below 1.
    unsettled = abs(1 - measured) < 6 * drift and rho != 1
    if steps == planned and (unsettled or planned < _ENOUGH_STEPS):
        return Stability(rho, None, steps)
    return Stability(rho, rho < 1, steps)


def _least_radius(model: Model, estimator: Estimator) -> float:
    """No estimator corrects an error in a mode of which it never gets a reading."""
    if estimator.hears_all:
        seen = observable_subspaces(model.A, model.C.reshape(1, -1, model.states))
        return float(unseen_radius(model.A, seen)[0])
    return uncorrected_radius(model, None if estimator.listens else np.zeros(model.links, bool))


def _steps(model: Model) -> int:
    """A count of operations and not a clock sets the length, so the answer is always the same."""
    n = model.states
    matrices = model.hosted + model.links * (model.layout.width >= n * n > 1)
    work = matrices * (1000 + n**3) + model.links * (100 + 10 * model.layout.width)
    return int(np.clip(_WORK / work, _FEWEST_STEPS, _MOST_STEPS))


def _trial(model: Model, estimator: Estimator, steps: int) -> tuple[Floats, int]:
    """The logarithm of the error's size at each step with exact readings, and the steps taken.

    In the first third, random readings excite every mode while the covariances settle. Then the
    true state is zero, so the estimates are the errors, and keep their precision as they shrink.
    """
    rng = np.random.default_rng(0)
    model = replace(model, guess=rng.normal(size=model.states), inputs=np.zeros_like(model.inputs))
    nodes = Nodes(model, estimator, NoDefense())
    buffer = MessageBuffer(replace(model, channel=ChannelFaults()))
    exact = np.where(model.C.any(axis=-1) | model.R.any(axis=-1), 0.0, np.nan)
    settling, sizes = steps // 3, []
    for step in range(1, steps + 1):
        readings = exact + rng.normal(size=exact.shape) if step <= settling else exact
        if step == settling:
            # No reading sets apart two blind nodes that have the same neighbours.
            nodes.estimates = nodes.estimates + rng.normal(size=nodes.estimates.shape)
        sent = gather(nodes.send(readings), model.senders)
        nodes.step(step, readings, buffer.deliver(step, sent, None))
        sizes.append(float(np.linalg.norm(nodes.estimates)))
        if sizes[-1] > _LARGEST or (step > settling and sizes[-1] < _SMALLEST):
            break
    # An error that overflows while the readings are random has long outgrown them.
    first = settling - 1 if len(sizes) > settling else 0
    with np.errstate(divide="ignore"):
        return np.log([1.0, *sizes[first:]]), len(sizes)


def _rate(logs: Floats) -> float:
    """By least squares, which averages out an error's oscillation."""
    if not np.isfinite(logs).all():
        return 0.0
    if len(logs) < 2:
        return _LARGEST if logs.sum() > 0 else 0.0
    return float(np.exp(np.polyfit(np.arange(len(logs)), logs, 1)[0]))
