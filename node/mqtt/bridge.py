"""The bridge service: meters' readings to their nodes, and the nodes' results to the broker."""

import asyncio
import contextlib
import time
from collections.abc import Iterable, Sequence

import aiomqtt
import numpy as np

from fdinet.net.service import Service, log
from fdinet.protocol.control import BridgeAssignment, Command, Records
from fdinet.protocol.data import VALUE, Decoder, Message, encode
from fdinet.protocol.devices import StepOutput
from node.mqtt.client import stay_connected
from node.mqtt.dispatch import SECONDS_HELD, Meters
from node.mqtt.publisher import Publisher, Topics, payload
from node.mqtt.refusals import Refused
from node.mqtt.send_queue import SendQueue
from node.mqtt.session import Session

_SECONDS_BETWEEN_STATUSES = 5.0
_SECONDS_TO_SIGN_OFF = 1.0


class BridgeService(Service):
    """Ready after its first attempt: a wrong password stops a run, but a late broker does not."""

    role = "bridge"

    def prepare(self, run: int, assignment: BridgeAssignment) -> Decoder:
        self._run, self._settings = run, assignment.settings
        self._topics = Topics(self._settings["prefix"])
        self._meters = Meters(assignment.meters)
        self._estimates, self._alarms = SendQueue(), SendQueue(qos=1)
        self._publishers: dict[int, Publisher] = {}
        decoder = Decoder(run, {}, len(assignment.states), assignment.timing.steps)
        for room in assignment.output_channels:
            self._publishers[room.channel] = Publisher(room.model, assignment.states, self._topics)
            decoder.expect(room.channel, StepOutput.doubles(room.model))
        return decoder

    def connected(self) -> None:
        self.spawn(self._release_overdue())
        will = aiomqtt.Will(self._topics.status, payload(state="lost"), qos=1, retain=True)
        self.spawn(stay_connected(self._settings, self._use, self._tell, will))

    def receive(self, message: Message, frame: bytes) -> None:
        publisher, now = self._publishers[message.channel], round(time.time(), 3)
        step_output = StepOutput.unpack(message.values, publisher.model)
        for publication in publisher.estimates(message.step, step_output, now):
            self._estimates.put(*publication)
        for publication in publisher.alarms(message.step, step_output, now):
            self._alarms.put(*publication)
        self.status.step = max(self.status.step, message.step)

    def report(self) -> None:
        if self.status.run is not None:
            self.status.devices = self._meters.rows()
        super().report()

    def start(self, command: Command) -> None:
        pass

    def follow(self, command: Command) -> None:
        pass

    def advance_time(self, seconds: float) -> None:
        pass

    def halt(self) -> None:
        pass

    def awaited(self) -> Iterable[int]:
        return ()

    def collect(self) -> Iterable[Records]:
        return ()

    def _tell(self, trouble: str | None) -> None:
        if trouble is None:
            log.info("connected to %s", self._settings["url"])
        else:
            log.warning("%s", trouble)
        self.status.trouble = trouble
        if self.status.phase == "connecting":
            self.status.phase = "ready"
        self.report()

    async def _use(self, client: Session) -> None:
        await self._subscribe(client)
        # After an outage an alarm still matters, but an estimate has been overtaken.
        self._estimates.discard()
        self._tell(None)
        jobs = (self._listen, self._estimates.pump, self._alarms.pump, self._keep_status)
        tasks = [asyncio.create_task(job(client)) for job in jobs]
        try:
            await asyncio.gather(*tasks)
        except asyncio.CancelledError:
            with contextlib.suppress(aiomqtt.MqttError, TimeoutError):
                async with asyncio.timeout(_SECONDS_TO_SIGN_OFF):
                    await self._alarms.flush(client)
                    await self._estimates.flush(client)
            with contextlib.suppress(aiomqtt.MqttError):
                await self._publish_status(client, "offline", _SECONDS_TO_SIGN_OFF / 2)
            raise
        finally:
            for task in tasks:
                task.cancel()

    async def _subscribe(self, client: Session) -> None:
        if filters := list(self._meters.filters):
            answers = await client.subscribe([(topic, 0) for topic in filters])
            for topic, answer in zip(filters, answers, strict=False):
                if answer.is_failure:
                    raise Refused(
                        f"the broker does not let this user subscribe to '{topic}': {answer}"
                    )

    async def _listen(self, client: Session) -> None:
        async for message in client.messages:
            if (topic := message.topic.value) in self._topics:
                continue
            readings = self._meters.read(topic, message.payload, message.retain, time.monotonic())
            self._feed(readings)

    async def _release_overdue(self) -> None:
        while True:
            await asyncio.sleep(SECONDS_HELD / 4)
            self._feed(self._meters.overdue(time.monotonic()))

    def _feed(self, readings: Iterable[tuple[int, Sequence[float | None]]]) -> None:
        for channel, reading in readings:
            values = np.array(reading, VALUE).tobytes()
            self.outbox.send(channel, encode(Message(self._run, channel, 0, values)))

    async def _keep_status(self, client: Session) -> None:
        while True:
            await self._publish_status(client, "online")
            await asyncio.sleep(_SECONDS_BETWEEN_STATUSES)

    async def _publish_status(
        self, client: Session, state: str, timeout: float | None = None
    ) -> None:
        text = payload(
            state=state,
            step=self.status.step,
            time=round(time.time(), 3),
            unpublished=self._estimates.dropped + self._alarms.dropped,
            meters=self._meters.rows(),
        )
        await client.publish(self._topics.status, text, qos=1, retain=True, timeout=timeout)
