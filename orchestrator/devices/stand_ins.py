"""Playing a scenario's plant, or its trace, as the meters and radios that its sensors name."""

import asyncio
import contextlib
import itertools
import logging
import math
import time
from collections.abc import AsyncIterator, Callable
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from fdinet.errors import InputError
from fdinet.models.plant import Readings
from fdinet.scenario import Scenario
from fdinet.scenario.devices import LoraSource, MqttSource
from node.mqtt.client import stay_connected
from node.mqtt.devices import make_stand_in
from node.mqtt.send_queue import SendQueue

if TYPE_CHECKING:
    from node.mqtt.session import Session

log = logging.getLogger("fdinet")

# Devices report this far into a step, so that a node uses each reading in the step it is for.
_PHASE = 0.15


class StandIns:
    """Each device reads what a simulated sensor would, noise included."""

    def __init__(self, scenario: Scenario) -> None:
        self._scenario = scenario
        self._meters = {}
        for place, source in scenario.sources(MqttSource).items():
            try:
                self._meters[place] = make_stand_in(
                    source.device, source.mqtt, source.fields, scenario.selections[place]
                )
            except ValueError as error:
                raise InputError(f"cannot play sensor {scenario.ids[place]}: {error}") from None
        self._radios = {place: s.lora for place, s in scenario.sources(LoraSource).items()}
        simulated = np.zeros_like(scenario.measurements.simulated)
        for place, selection in scenario.selections.items():
            simulated[place, : len(selection.places)] = True
        self._readings = Readings(
            scenario.model, replace(scenario.measurements, simulated=simulated)
        )
        self._send_queue = SendQueue()
        self._online = asyncio.Event()

    @contextlib.asynccontextmanager
    async def radio(self, gateway: dict[str, Any] | None) -> AsyncIterator[dict[str, Any] | None]:
        """Opens it if there are LoRa sensors, and gives the settings of a gateway that hears it."""
        if gateway is None or not self._radios:
            yield gateway
            return
        from orchestrator.devices.lora_stand_in import open_stand_in

        async with open_stand_in(gateway) as self._radio:
            yield self._radio.gateway

    async def play(
        self,
        mqtt: dict[str, Any],
        started_at: float | None = None,
        show_step: Callable[[int], None] = lambda step: None,
    ) -> None:
        """In step with a run that has `started_at` a monotonic time, or else once connected."""
        tasks = [asyncio.create_task(self._keep_time(started_at, show_step))]
        if self._meters:
            tasks.append(asyncio.create_task(stay_connected(mqtt, self._publish, log.warning)))
        else:
            self._online.set()
        try:
            await next(asyncio.as_completed(tasks))
        finally:
            for task in tasks:
                task.cancel()
            await asyncio.gather(*tasks, return_exceptions=True)

    async def _publish(self, client: "Session") -> None:
        # A reading that has waited for the broker would pass for a fresh one.
        self._send_queue.discard()
        self._online.set()
        await self._send_queue.pump(client)

    async def _keep_time(self, started_at: float | None, show_step: Callable[[int], None]) -> None:
        period, last = self._scenario.spec.clock.period, self._scenario.steps or math.inf
        if started_at is None:
            await self._online.wait()
            started_at = time.monotonic()
        for step in itertools.count(1):
            wait = started_at + (step - 1 + _PHASE) * period - time.monotonic()
            await asyncio.sleep(wait)
            if step > last:
                return
            if wait > -period:
                await self._send(step)
                show_step(step)

    async def _send(self, step: int) -> None:
        rows, selections = self._readings.at(step).tolist(), self._scenario.selections
        for place, selection in selections.items():
            count = len(selection.places)
            values = [None if math.isnan(value) else value for value in rows[place][:count]]
            if place in self._radios:
                await self._radio.send(self._radios[place], selection.undo(values, count))
            else:
                for topic, payload in self._meters[place].messages(values):
                    self._send_queue.put(topic, payload)
