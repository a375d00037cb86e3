"""What the defense guarantees at each node, in words and as JSON."""

import math
from collections import defaultdict
from collections.abc import Sequence
from itertools import compress
from typing import Any

from fdinet.defenses._guarantees import Guarantee
from fdinet.scenario import Scenario
from fdinet.suggestions import listing

_MOST_GROUPS = 30


def as_data(found: Sequence[Guarantee], scenario: Scenario) -> list[dict[str, Any]]:
    return [
        {
            "nodes": [scenario.ids[node] for node in held.nodes],
            "dimension": held.dimension,
            "factor": held.factor,
            "bounded": list(compress(scenario.states, held.bounded)),
            "by_parents": list(compress(scenario.states, held.by_parents)),
            "liars": held.liars,
            "unguarded": list(compress(scenario.states, held.unguarded)),
            "unguarded_directions": held.directions.tolist(),
        }
        for held in found
    ]


def in_words(found: Sequence[Guarantee], scenario: Scenario) -> dict[str, str]:
    if not found:
        return {"Guaranteed": "No bound on the error. bad-data and calibrated have one."}
    groups: dict[str, list[int]] = defaultdict(list)
    for held in found:
        groups[_sentences(held, scenario.states)] += held.nodes.tolist()
    lines = [f"{_who(nodes, scenario.model.ids)}: {said}" for said, nodes in groups.items()]
    if (more := len(lines) - _MOST_GROUPS) > 0:
        lines[_MOST_GROUPS:] = [f"And {more} more. --json lists them."]
    lines.append("The factors hold for the stated noise, apart from the sensors' steady errors.")
    return {"Guaranteed": "\n".join(lines)}


def _who(nodes: list[int], ids: Sequence[str]) -> str:
    if len(nodes) == len(ids):
        return "Every sensor"
    return f"Sensor {listing([ids[node] for node in sorted(nodes)])}"


def _sentences(held: Guarantee, states: Sequence[str]) -> str:
    said = []
    if held.factor is not None:
        whole = list(compress(states, held.bounded))
        where = "the whole state" if len(whole) == len(states) else listing(whole)
        if len(whole) < held.dimension:
            where = f"the {_directions(held.dimension)} that it observes"
        factor = math.ceil(10 * held.factor) / 10
        said.append(f"in {where}, at most {factor:g} times its error alone, whatever its links say")
    if held.by_parents.any():
        where = listing(list(compress(states, held.by_parents)))
        liars = f"{held.liars} liar{'s' * (held.liars != 1)}"
        said.append(f"in {where}, within its parents' range against {liars}")
    if held.unguarded.any():
        where = listing(list(compress(states, held.unguarded)))
        if len(held.directions) < held.unguarded.sum():
            where = f"{_directions(len(held.directions))} of {where}"
        said.append(f"nothing in {where}")
    return "; ".join(said) + "."


def _directions(count: int) -> str:
    return f"{count} direction{'s' * (count != 1)}"
