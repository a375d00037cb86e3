"""A run's Prometheus metrics. No label names a node or link, so their number is fixed."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping

from prometheus_client.core import (
    CounterMetricFamily,
    GaugeMetricFamily,
    InfoMetricFamily,
    Metric,
)
from prometheus_client.registry import Collector

from orchestrator.live.history import History
from orchestrator.live.snapshot import Snapshot
from orchestrator.service.server import Orchestrator


class Metrics(Collector):
    def __init__(self, orchestrator: Orchestrator, history: History) -> None:
        self._orchestrator, self._history = orchestrator, history

    def collect(self) -> Iterator[Metric]:
        coordinator, history = self._orchestrator.coordinator, self._history
        now, scenario = Snapshot(self._orchestrator, history), coordinator.plan.scenario
        about = {"scenario": scenario.name, "defense": scenario.defense.name}
        yield InfoMetricFamily("fdinet_run", "The scenario and its defense.", about)
        yield GaugeMetricFamily("fdinet_step", "The last step that is on disk.", now.step)
        for name, centre in (("error", "the truth"), ("disagreement", "their mean")):
            value = history.newest(name)
            meaning = f"The RMS distance of the honest nodes' estimates from {centre}."
            yield GaugeMetricFamily(f"fdinet_{name}", meaning, None if math.isnan(value) else value)

        lost = self._orchestrator.scores.summary()["lost_messages"] or 0
        for name, meaning, count in (
            ("exclusions", "Messages that a defense left out.", history.exclusions),
            ("alarms", "Messages that raised an alarm.", history.alarms),
            ("false_readings", "Readings that an attack changed.", history.false_readings),
            ("lost_messages", "Steps at which a link had no message that counted.", lost),
        ):
            yield CounterMetricFamily(f"fdinet_{name}", meaning, count)

        expected = Counter[str](member.service.role for member in now.members)
        live = dict.fromkeys(expected, 0) | Counter[str](member.service.role for member in now.live)
        attacks = dict.fromkeys(("waiting", "active", "ended"), 0)
        attacks |= Counter(attack["state"] for attack in coordinator.attacks.listing())
        yield _by("role", "services_live", "Services that answer.", live)
        yield _by("role", "services_expected", "Services that the run needs.", expected)
        yield _by("state", "links", "Directed links at the last step.", now.link_counts)
        yield _by("state", "nodes", "Nodes at the last step.", now.node_counts)
        yield _by("state", "attacks", "Attacks, from the scenario or added since.", attacks)


def _by(label: str, name: str, meaning: str, counts: Mapping[str, int]) -> Metric:
    family = GaugeMetricFamily(f"fdinet_{name}", meaning, labels=[label])
    for value, count in counts.items():
        family.add_metric([value], count)
    return family
