"""The channels between the bridge and the node services: readings one way, outputs back."""

from dataclasses import replace
from typing import Any

from fdinet.protocol.control import BridgeAssignment, Meter, OutputChannel, Timing
from fdinet.protocol.subscriptions import unshared
from fdinet.scenario import Scenario
from fdinet.scenario.devices import MqttSource
from orchestrator.planning.services import ServiceSpec


class BridgeChannels:
    """They are numbered from `first` on."""

    def __init__(self, scenario: Scenario, node_services: list[ServiceSpec], first: int) -> None:
        self._scenario = scenario
        self._sources = scenario.sources(MqttSource)
        self._first_feed = first + len(node_services)
        self.step_output = {service: first + number for number, service in enumerate(node_services)}

    def feeds(self, service: ServiceSpec) -> dict[int, int]:
        """For each channel of readings into the service, the row of the node that they are for."""
        nodes = enumerate(service.nodes.tolist())
        return {self._first_feed + node: row for row, node in nodes if node in self._sources}

    def assignment(self, timing: Timing, mqtt: dict[str, Any]) -> BridgeAssignment:
        model = self._scenario.model
        selections, width = self._scenario.selections, model.C.shape[1]
        meters = [
            Meter(
                self._first_feed + node,
                model.ids[node],
                s.mqtt,
                s.device,
                s.fields,
                selections[node],
                width,
            )
            for node, s in self._sources.items()
        ]
        if (section := self._scenario.spec.mqtt) is None or section.url is None:
            # The embedded broker has no shared subscriptions, and the bridge is its only reader.
            meters = [replace(meter, topic=unshared(meter.topic)) for meter in meters]
        outputs = [
            OutputChannel(n, model.part(service.nodes)) for service, n in self.step_output.items()
        ]
        return BridgeAssignment(timing, mqtt, self._scenario.states, meters, outputs)
