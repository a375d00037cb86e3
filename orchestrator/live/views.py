"""The API's answers as plain data. However large the network, each has a bounded size."""

from functools import cached_property
from typing import Any

import numpy as np

from fdinet.numerics.arrays import Floats, Ints
from orchestrator.live.attack_presets import COMMON_SETTINGS, attack_kinds
from orchestrator.live.history import History
from orchestrator.live.snapshot import LINK_STATES, NODE_STATES, Snapshot
from orchestrator.pages.figures import numbers
from orchestrator.pages.graph_layout import edges_of, positions
from orchestrator.service.server import Orchestrator

MOST_NODES = 1500
MOST_EDGES = 4000
MOST_MARKS = 400
MOST_ROWS = 50
_TARGETS = ("links", "nodes", "from", "sensors")

Data = dict[str, Any]


class Views:
    def __init__(self, orchestrator: Orchestrator, history: History) -> None:
        self._orchestrator, self._history = orchestrator, history
        self._coordinator = orchestrator.coordinator
        self._plan = orchestrator.coordinator.plan
        self._model = self._plan.scenario.model

    def network(self) -> Data:
        """What never changes."""
        scenario, model = self._plan.scenario, self._model
        edges, one_way = edges_of(model.senders, model.receivers, model.hosted)
        return {
            "name": scenario.name,
            "estimator": scenario.estimator.name,
            "defense": scenario.defense.name,
            "states": scenario.states,
            "unit": scenario.spec.plant.unit,
            "steps": scenario.steps,
            "truth_known": scenario.truth_known,
            "node_count": model.hosted,
            "link_count": model.links,
            "tapped_count": int(self._plan.tapped.sum()),
            "nodes": [self._node(node) for node in _sample(np.arange(model.hosted), MOST_NODES)],
            "edges": [
                self._ends(edges[edge]) | {"one_way": bool(one_way[edge])}
                for edge in _sample(np.arange(len(edges)), MOST_EDGES)
            ],
            "kinds": attack_kinds(model),
            "common_settings": COMMON_SETTINGS,
        }

    def state(self) -> Data:
        now, history = Snapshot(self._orchestrator, self._history), self._history
        state = self._coordinator.state
        error, disagreement = numbers([history.newest("error"), history.newest("disagreement")])
        attacks = sorted(self._coordinator.attacks.listing(), key=lambda a: a["state"] == "ended")
        return {
            "status": {"wait": "starting", "go": "running"}.get(state, self._coordinator.outcome),
            "note": self._coordinator.membership.what_is_awaited() if state == "wait" else None,
            "step": now.step,
            "error": error,
            "disagreement": disagreement,
            "alarms": int(history.latest.alarm[-1].sum()),
            "scores": self._orchestrator.scores.summary(),
            "link_counts": now.link_counts,
            "node_counts": now.node_counts,
            "links": [
                self._ends(link) | {"state": LINK_STATES[now.links[link]]}
                for link in _unusual(now.links, LINK_STATES.index("honest"))
            ],
            "nodes": [
                self._node(node) | {"state": NODE_STATES[now.nodes[node]]}
                for node in _unusual(now.nodes, NODE_STATES.index("ok"))
            ],
            "services": {
                "live": len(now.live),
                "expected": len(now.members),
                "lost": [member.service.label for member in now.lost[:MOST_ROWS]],
            },
            "attacks": [
                attack
                | {
                    key: attack[key][:MOST_ROWS]
                    for key in _TARGETS
                    if isinstance(attack[key], list)
                }
                for attack in attacks[:MOST_ROWS]
            ],
        }

    def node(self, name: str, sender: str | None = None) -> Data | None:
        """A node and its incoming links. If they are too many, the one from `sender` stays."""
        model, chunk = self._model, self._history.latest
        if (node := model.index.get(name)) is None:
            return None
        now, links = Snapshot(self._orchestrator, self._history), model.links_into(np.array([node]))
        rank = np.where(model.senders[links] == model.index.get(sender or ""), -1, now.links[links])
        shown = np.sort(links[np.argsort(rank, kind="stable")[:MOST_ROWS]])
        return self._node(node) | {
            "state": NODE_STATES[now.nodes[node]],
            "step": now.step,
            "estimate": numbers(chunk.estimates[-1, node]),
            "reading": numbers(chunk.readings[-1, node]),
            "outputs": int(model.output_counts[node]),
            "degree": len(links),
            "out_degree": int(np.count_nonzero(outgoing := model.senders == node)),
            "out_tapped": bool(self._plan.tapped[outgoing].all()),
            "links": [
                self._ends(link)
                | {
                    "state": LINK_STATES[now.links[link]],
                    "residual": residual,
                    "excluded": bool(chunk.excluded[-1, link]),
                    "alarm": bool(chunk.alarm[-1, link]),
                    "tapped": bool(self._plan.tapped[link]),
                }
                for link, residual in zip(shown, numbers(chunk.residuals[-1, shown]), strict=True)
            ],
        }

    @cached_property
    def _positions(self) -> Floats:
        return np.round(positions(self._plan.scenario), 4)

    def _node(self, node: int) -> Data:
        return {"id": self._model.ids[node], "at": self._positions[node].tolist()}

    def _ends(self, link: int) -> Data:
        model = self._model
        return {
            "sender": self._node(model.senders[link]),
            "receiver": self._node(model.receivers[link]),
        }


def _sample(items: Ints, most: int) -> list[int]:
    """The same ones each time, and at random, since every k-th would draw stripes on a grid."""
    if len(items) > most:
        items = np.sort(np.random.default_rng(0).choice(items, most, replace=False))
    return list(items.tolist())


def _unusual(codes: Ints, usual: int) -> list[int]:
    """The worst first. Of a state that does not fit whole, a sample from all over the network."""
    places: list[int] = []
    for code in range(usual):
        places += _sample(np.flatnonzero(codes == code), MOST_MARKS - len(places))
    return places
