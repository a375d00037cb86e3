"""A run with a bridge in the test's event loop, and hearing what it publishes."""

import asyncio
import contextlib
import json

from node.mqtt.bridge import BridgeService
from node.mqtt.client import connect
from tests.support import PATIENCE, Stage, eventually


class Bridged(Stage):
    async def __aenter__(self):
        await super().__aenter__()
        self.join_all(but=["bridge"])
        self.join("bridge", BridgeService)
        await eventually(lambda: self.coordinator.state != "wait", "the start")
        return self

    @property
    def bridge(self):
        return self.coordinator.membership.members[self.plan.bridge].status

    async def stop(self):
        self.coordinator.interrupt()
        return await self.summary()


@contextlib.asynccontextmanager
async def listening_to(url, topic):
    """Gives a function that waits for the next message with these values."""
    async with connect({"url": url}) as client:
        await client.subscribe(topic)

        async def heard(topic, **values):
            async with asyncio.timeout(PATIENCE):
                while True:
                    message = await anext(client.messages)
                    if message.topic.value == topic:
                        content = json.loads(message.payload)
                        if values.items() <= content.items():
                            return content

        yield heard
