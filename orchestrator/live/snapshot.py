"""How each link, node and service of a run stands now."""

from collections.abc import Sequence

import numpy as np

from fdinet.numerics.arrays import Ints
from orchestrator.live.history import History
from orchestrator.service.server import Orchestrator

# Worst first, which is the order in which they survive thinning.
LINK_STATES = ("missed", "caught", "dropped", "left_out", "silent", "honest")
NODE_STATES = ("dead", "compromised", "falsified", "silent", "alarm", "ok")


class Snapshot:
    """`links` and `nodes` hold places in the lists above."""

    def __init__(self, orchestrator: Orchestrator, history: History) -> None:
        coordinator, chunk = orchestrator.coordinator, history.latest
        model, begun = coordinator.plan.scenario.model, chunk.last > 0
        self.step = chunk.last
        self.members = list(coordinator.membership.members.values())
        self.live = [m for m in self.members if m.status and not (m.lost or m.gone)]
        self.lost = [m for m in self.members if m.lost]

        attacked, excluded = chunk.attacked[-1], chunk.excluded[-1]
        absent = np.isnan(chunk.residuals[-1]) & begun
        arrived = attacked & ~absent
        dropped = attacked
        if model.channel.loss:
            # A forgery that is missing was lost by the channel, unless its receiver refused it.
            dropped = attacked & ((chunk.injected[-1] == 0) | coordinator.plan.authenticated)
        self.links = np.select(
            [arrived & ~excluded, arrived, dropped, excluded, absent], range(5), 5
        )

        dead, alarm = np.zeros((2, model.hosted), dtype=bool)
        for member in self.lost:
            dead[member.service.nodes] = True
        alarm[model.receivers[chunk.alarm[-1]]] = True
        silent = orchestrator.scores.staleness.silent & begun
        self.nodes = np.select(
            [dead, chunk.compromised[-1], history.falsified, silent, alarm], range(5), 5
        )

    @property
    def link_counts(self) -> dict[str, int]:
        return _counts(self.links, LINK_STATES)

    @property
    def node_counts(self) -> dict[str, int]:
        return _counts(self.nodes, NODE_STATES)


def _counts(codes: Ints, names: Sequence[str]) -> dict[str, int]:
    return dict(zip(names, np.bincount(codes, minlength=len(names)).tolist(), strict=True))
