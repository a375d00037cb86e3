"""The columns of the suite's summary: which cases each covers, and what it measures."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from orchestrator.experiments.suite.cases import NO_ATTACK


@dataclass(frozen=True)
class Group:
    key: str
    heading: tuple[str, str]
    meaning: str
    measure: str
    conditions: tuple[str, ...]
    kinds: tuple[str, ...] = ("seeing", "blind", "sparse")
    adaptive: bool | None = None
    in_terminal: bool = True

    @property
    def is_ratio(self) -> bool:
        return self.measure.startswith("over_")

    @property
    def higher_is_better(self) -> bool:
        return self.measure == "own_alarms"

    def covers(self, cell: Mapping[str, Any]) -> bool:
        return (
            cell["group"] in self.conditions
            and cell["kind"] in self.kinds
            and self.adaptive in (None, cell["adaptive"])
        )


GROUPS = [
    Group(
        "dense",
        ("dense", "/central"),
        "No attack on the dense graphs, over the centralised filter.",
        "over_centralised",
        ("clean",),
        ("seeing", "blind"),
    ),
    Group(
        "any_graph",
        ("any", "/inform."),
        "No attack on any graph, also with 30 % loss, over information with no defense.",
        "over_information",
        ("clean", "loss"),
    ),
    Group(
        "any_graph_undefended",
        ("any", "/none"),
        "The same, over the pair's own estimator with no defense.",
        "over_undefended",
        ("clean", "loss"),
    ),
    Group(
        "wrong_noise",
        ("noise", "/central"),
        "No attack, with Q and R up to ten times off, over the centralised filter that is given "
        "the same wrong values.",
        "over_centralised",
        ("wrong noise",),
    ),
    Group(
        "false_alarms",
        ("false", "alarms"),
        "The share of honest messages that raise an alarm in all those cases.",
        "false_alarms",
        NO_ATTACK,
    ),
    Group(
        "false_alarms_stated_noise",
        ("false alarms,", "stated noise"),
        "The same, without the cases of wrong noise.",
        "false_alarms",
        ("clean", "loss"),
        in_terminal=False,
    ),
    Group(
        "minority",
        ("minority", "/alone"),
        "Up to half of each node's links attacked, over a node alone.",
        "over_alone",
        ("minority",),
    ),
    Group(
        "every_link",
        ("all links", "/alone"),
        "Every link attacked, over a node alone.",
        "over_alone",
        ("every link",),
    ),
    Group(
        "blind_fixed",
        ("blind fixed", "/central"),
        "Blind nodes with a fixed attack on one link into each node, over the centralised filter.",
        "over_centralised",
        ("one link",),
        adaptive=False,
    ),
    Group(
        "blind_fixed_oracle",
        ("blind fixed", "/oracle"),
        "The same, over the pair's own estimator with oracle.",
        "over_oracle",
        ("one link",),
        adaptive=False,
        in_terminal=False,
    ),
    Group(
        "blind_adaptive",
        ("blind adapt.", "/central"),
        "Blind nodes under mimic and optimal, over the centralised filter.",
        "over_centralised",
        ("one link",),
        adaptive=True,
    ),
    Group(
        "false_sensors",
        ("sensors", "/central"),
        "Two false sensors: the other nodes' error, over the centralised filter with no attack.",
        "over_centralised",
        ("sensor",),
    ),
    Group(
        "false_sensors_alone",
        ("sensors", "/alone"),
        "The same over a node alone, where nodes can manage alone.",
        "over_alone",
        ("sensor",),
        ("seeing",),
        in_terminal=False,
    ),
    Group(
        "own_alarms",
        ("own", "alarm"),
        "The share of steps at which a node with a false sensor raises an alarm on some link. "
        "Here higher is better.",
        "own_alarms",
        ("sensor",),
    ),
]
