"""What `fdinet check` found, in words."""

from collections.abc import Iterator

from fdinet.estimators import ESTIMATORS
from fdinet.estimators.consensus import Consensus
from fdinet.models.analysis import Analysis
from fdinet.scenario import Scenario
from fdinet.simulation.stability import Stability
from fdinet.suggestions import listing

_VERDICTS = {True: "stable", False: "not stable", None: "undecided"}


def network(found: Analysis) -> dict[str, str]:
    one_way = f", {found.one_way_links} of them one-way" if found.one_way_links else ""
    degrees = f"{found.min_degree} to {found.max_degree}, mean {found.mean_degree:.1f}"
    nearby = found.nodes - len(found.blind_neighbourhoods)
    return {
        "Network": f"{found.nodes} sensors, {found.edges} edges{one_way}",
        "Incoming links" if one_way else "Degrees": degrees,
        "Observable from all sensors": "yes" if found.network_observable else "no",
        "Observable from a neighbourhood": f"{nearby} of {found.nodes}",
        "Observable from one sensor": f"{found.observable_alone} of {found.nodes}",
    }


def estimation(scenario: Scenario, errors: Stability) -> dict[str, str]:
    rows = {
        "Estimator": f"{scenario.estimator.name}, {scenario.bytes_per_step:,} bytes a step",
        "Defense": scenario.defense.name,
    }
    if isinstance(estimator := ESTIMATORS.build(scenario.estimator), Consensus):
        rows["lambda"] = f"{estimator.weight(scenario.model):g}"
    verdict = f"{errors.rho:{'.4f' if errors.rho < 1000 else '.3g'}}: {_VERDICTS[errors.stable]}"
    if errors.steps is None:
        return rows | {"rho(F)": verdict}
    return rows | {"Error growth a step": f"{verdict}, in a trial of {errors.steps:,} steps"}


def warnings(found: Analysis, errors: Stability) -> Iterator[str]:
    """The paper's assumptions are about its own estimator, the only one that needs no trial."""
    papers = errors.steps is None
    if found.components > 1:
        yield f"The network falls into {found.components} parts that never hear each other."
    if found.unreached:
        yield (
            f"Links lead out of sensor {listing(found.unreached)} to the rest of the network, "
            "and none leads back."
        )
    if found.uninformed:
        yield (
            "A mode that does not decay is seen by no sensor whose messages can reach sensor "
            f"{listing(found.uninformed)}."
        )
    if papers and found.blind_neighbourhoods:
        yield (
            "The paper assumes that every neighbourhood observes the plant. That fails at sensor "
            f"{listing(found.blind_neighbourhoods)}."
        )
    if errors.stable is False and papers:
        yield "rho(F) is not below 1, so Theorem 3.3 does not bound the error."
    elif errors.stable is False:
        yield "This estimator's error does not shrink at some sensor, even with no noise or attack."
    elif errors.stable is None:
        yield (
            f"A trial of {errors.steps} steps does not show whether this estimator is stable. "
            "Look at the error in a long `fdinet simulate`."
        )
