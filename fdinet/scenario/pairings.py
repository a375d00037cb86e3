"""Why a scenario's estimator does not go with its defense, its attacks or its sensors."""

from collections.abc import Iterator

import numpy as np

from fdinet.attacks import ATTACKS
from fdinet.attacks.base import common
from fdinet.defenses import DEFENSES
from fdinet.defenses._innovations import InnovationTest
from fdinet.defenses.bad_data import BadData
from fdinet.estimators import ESTIMATORS
from fdinet.estimators.consensus import Consensus
from fdinet.estimators.lfre import Lfre
from fdinet.models.analysis import uncorrected_radius
from fdinet.models.messages import READING
from fdinet.models.network import Model
from fdinet.models.parents import parents
from fdinet.scenario import Scenario

# These never look at a message.
_UNCONDITIONAL = ("none", "isolate", "oracle")


def mismatches(scenario: Scenario) -> Iterator[str]:
    """What `Scenario.warnings` does not say already."""
    estimator, model = ESTIMATORS.build(scenario.estimator), scenario.model
    name, defense, sensors = scenario.estimator.name, scenario.defense.name, scenario.spec.sensors
    attacks = [ATTACKS.build(attack) for attack in scenario.attacks]
    listed = sensors if isinstance(sensors, list) else [sensors]
    if not isinstance(estimator, Consensus) and any(s.gain is not None for s in listed):
        yield f"A sensor's gain is for the estimator consensus, and {name} ignores it."
    if not estimator.listens:
        on_links = any(not common(attack, "sensors") for attack in attacks)
        if scenario.spec.defense is not None and defense != "none" and not on_links:
            yield (
                f"The estimator {name} uses no neighbour's message, so the defense {defense} "
                "cannot change an estimate."
            )
        return
    if defense == "isolate" and uncorrected_radius(model, np.zeros(model.links, bool)) > 1 - 1e-9:
        yield (
            "The defense isolate leaves out every link, and some sensors cannot see a mode that "
            "does not decay. Their errors are then unbounded with any estimator."
        )
    if isinstance(estimator, Lfre):
        yield from _of_lfre(estimator, model)
    tests_readings = isinstance(DEFENSES.build(scenario.defense), InnovationTest | BadData)
    if defense in DEFENSES.shipped() and defense not in _UNCONDITIONAL and not tests_readings:
        for place, attack in enumerate(attacks):
            if set(common(attack, "parts")) == {READING}:
                yield (
                    f"attacks[{place}] changes only the reading in a message, and the defense "
                    f"{defense} judges only the estimate, so it cannot see the change."
                )


def _of_lfre(estimator: Lfre, model: Model) -> Iterator[str]:
    found = parents(model)
    followed = found.links.any(axis=0)
    if not followed.any():
        yield (
            "The estimator lfre uses messages only for a mode that does not decay and that a node "
            "cannot see. No node here gets such a mode from a neighbour, so it equals local."
        )
    elif (borne := max(int(found.liars[followed].min()), 0)) == 0:
        yield "For some mode this graph bears no liar, so lfre trims nothing from it."
    elif (estimator.liars or 0) > borne:
        yield f"estimator.liars is {estimator.liars}, but for some mode lfre can trim only {borne}."
