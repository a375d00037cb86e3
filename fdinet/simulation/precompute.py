"""What a method needs to know about the whole network, worked out once before a run.

A node hears only its neighbours, so it cannot find these itself. A plug-in names them in
`precomputed`, and finds them in its model's `constants` and `per_link`.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from fdinet.defenses import DEFENSES
from fdinet.estimators import ESTIMATORS
from fdinet.estimators.base import Estimator
from fdinet.models.filtering import Sensors, noiseless
from fdinet.models.messages import COVARIANCE
from fdinet.models.network import Model
from fdinet.models.own_filter import natural_units
from fdinet.scenario import Scenario
from fdinet.simulation.honest_gaps import honest_gaps


def _parents(model: Model, estimator: Estimator, decaying: bool = False) -> Model:
    from fdinet.models.parents import parents

    found = parents(model, decaying)
    constants = {"modal_basis": found.basis, "liars": found.liars}
    return replace(
        model, constants=constants, per_link={"all_parents" if decaying else "parents": found.links}
    )


def _information(model: Model, estimator: Estimator) -> Model:
    """The sum of C' R^-1 C over the sensors that have noise."""
    noisy = ~noiseless(model)
    readings, x = np.zeros((1, *model.C[noisy].shape[:2])), np.zeros((1, model.states))
    U, _ = Sensors(model.C[None, noisy], model.R[None, noisy]).information(readings, x)
    return replace(model, constants={"information": U[0]})


def _steady_error(model: Model, estimator: Estimator) -> Model:
    """The most that one sensor's tolerance can put each state off."""
    rated, unit = model.tolerance.any(axis=1), natural_units(model)
    errors = np.abs(np.linalg.pinv(model.C[rated] * unit)) @ model.tolerance[rated, :, None]
    return replace(model, constants={"steady_error": unit * errors[..., 0].max(axis=0, initial=0)})


def _honest_gaps(model: Model, estimator: Estimator) -> Model:
    """Messages with a covariance need none."""
    if COVARIANCE in model.layout.shapes or not model.links:
        return model
    return replace(model, per_link={"honest_gaps": honest_gaps(model, estimator)})


_SOURCES: dict[str, Callable[[Model, Estimator], Model]] = {
    "parents": _parents,
    "all_parents": partial(_parents, decaying=True),
    "information": _information,
    "steady_error": _steady_error,
    "honest_gaps": _honest_gaps,
}


def prepared_model(scenario: Scenario) -> Model:
    """The scenario's model, with what its estimator and its defense need."""
    estimator = ESTIMATORS.build(scenario.estimator)
    model = scenario.model
    for need in dict.fromkeys(
        (*estimator.precomputed, *DEFENSES.build(scenario.defense).precomputed)
    ):
        key = (need, repr(scenario.estimator))
        if key not in scenario.precomputed:
            scenario.precomputed[key] = _SOURCES[need](model, estimator)
        found = scenario.precomputed[key]
        model = replace(
            model,
            constants=model.constants | found.constants,
            per_link=model.per_link | found.per_link,
        )
    return model
