"""The channels between the bridge and the node services: readings one way, bulletins back."""

from typing import TYPE_CHECKING

from fdinet.control import BridgeAssignment, Meter, Newsroom
from fdinet.scenario.devices import MqttSource

if TYPE_CHECKING:
    from orchestrator.plan import Plan
    from orchestrator.seats import Seat


class Bridging:
    """Its channels are numbered on from the plan's routes."""

    def __init__(self, plan: "Plan") -> None:
        self._plan = plan
        self._sources = plan.scenario.sources(MqttSource)
        self._first_feed = len(plan.routes) + len(plan.node_seats)
        self.bulletin = {seat: len(plan.routes) + n for n, seat in enumerate(plan.node_seats)}

    def feeds(self, seat: "Seat") -> dict[int, int]:
        """For each channel of readings into the seat, the row of the node that they are for."""
        nodes = enumerate(seat.nodes.tolist())
        return {self._first_feed + node: row for row, node in nodes if node in self._sources}

    def assignment(self) -> BridgeAssignment:
        plan, scenario = self._plan, self._plan.scenario
        return BridgeAssignment(
            plan.timing,
            plan.mqtt,
            scenario.states,
            [
                Meter(self._first_feed + node, scenario.model.ids[node], s.mqtt, s.device, s.fields)
                for node, s in self._sources.items()
            ],
            [Newsroom(n, scenario.model.part(seat.nodes)) for seat, n in self.bulletin.items()],
        )
