"""The gateway service: it hosts the sensors that its radio hears."""

import contextlib
import time

from fdinet.protocol.control import NodeAssignment
from fdinet.protocol.data import Decoder
from node.lora.core import GatewayCore
from node.lora.events import Event
from node.lora.ports import open_port
from node.lora.settings import Settings
from node.service import NodeService


class GatewayService(NodeService):
    role = "gateway"

    async def serve(self, alone: bool = False) -> None:
        with contextlib.ExitStack() as self._held:
            await super().serve(alone)

    def prepare(self, run: int, assignment: NodeAssignment) -> Decoder:
        assert assignment.radio is not None
        settings, self._nodes = Settings.of(assignment.radio.settings), assignment.radio.nodes
        sensors = {address: assignment.model.ids[node] for address, node in self._nodes.items()}
        self._radio = GatewayCore(settings, sensors, assignment.radio.selections)
        port = self._held.enter_context(contextlib.closing(open_port(settings)))
        self.spawn(port.listen(self._hear))
        return super().prepare(run, assignment)

    def report(self) -> None:
        if self.status.run is not None:
            self.status.devices = self._radio.rows()
        super().report()

    def _hear(self, events: list[Event]) -> None:
        now = time.monotonic()
        for event in events:
            if (frame := self._radio.hear(event, now)) is not None:
                self.offer(self._nodes[frame.sender], frame.values)
