"""What a method needs to know about the whole network, worked out once before a run.

A node hears only its neighbours, so it cannot find these itself. A plug-in names them in
`precomputed`, and finds them in its model's `constants` and `per_link`.
"""

from collections.abc import Callable
from dataclasses import replace

from fdinet.defenses import DEFENSES
from fdinet.estimators import ESTIMATORS
from fdinet.estimators.base import Estimator
from fdinet.models.network import Model
from fdinet.scenario import Scenario


def _parents(model: Model, estimator: Estimator) -> Model:
    from fdinet.models.parents import parents

    found = parents(model)
    constants = {"modal_basis": found.basis, "liars": found.liars}
    return replace(model, constants=constants, per_link={"parents": found.links})


_SOURCES: dict[str, Callable[[Model, Estimator], Model]] = {"parents": _parents}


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
