"""What a run with devices needs beside its services: a broker, and stand-ins for the devices."""

import asyncio
import contextlib
import logging
from collections.abc import AsyncIterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

from fdinet.errors import InputError, RunError
from orchestrator.coordination.coordinator import Coordinator
from orchestrator.devices.broker import embedded_broker, reserve

if TYPE_CHECKING:
    from orchestrator.devices.stand_ins import StandIns

log = logging.getLogger("fdinet")


class DeviceSetup:
    """Tells the plan where they are. The scenario is left alone, so that it can be run again."""

    def __init__(self, coordinator: Coordinator) -> None:
        self._coordinator, self._plan = coordinator, coordinator.plan
        self._stand_ins = None
        if (scenario := self._plan.scenario).spec.stand_ins and scenario.has_devices:
            from orchestrator.devices.stand_ins import StandIns

            self._stand_ins = StandIns(scenario)

    @contextlib.asynccontextmanager
    async def running(self, logs: Path) -> AsyncIterator[None]:
        plan = self._plan
        async with contextlib.AsyncExitStack() as stack:
            try:
                if plan.bridge in plan.services and "url" not in plan.mqtt:
                    broker = embedded_broker(reserve(plan.mqtt.get("port")), logs / "broker.log")
                    plan.mqtt["url"] = str(stack.enter_context(broker))
                    log.info("started a broker at %s", plan.mqtt["url"])
                if stand_ins := self._stand_ins:
                    far = None
                    if plan.gateway is not None and plan.gateway_address is not None:
                        far = plan.gateway | {"udp": str(plan.gateway_address)}
                    else:
                        radio = stand_ins.radio(plan.gateway)
                        plan.gateway = await stack.enter_async_context(radio)
                    task = asyncio.create_task(self._play(stand_ins, far))
                    stack.push_async_callback(asyncio.wait, [task])
                    stack.callback(task.cancel)
            except RunError as error:
                self._coordinator.fail(str(error))
            yield

    async def _play(self, stand_ins: "StandIns", far_gateway: dict[str, Any] | None) -> None:
        # Not sooner: other containers' names are known only once they run.
        while self._coordinator.progress.started_at is None:  # noqa: ASYNC110
            await asyncio.sleep(0.01)
        try:
            async with stand_ins.radio(far_gateway):
                await stand_ins.play(self._plan.mqtt, self._coordinator.progress.started_at)
        except Exception as error:
            if not isinstance(error, RunError | InputError):
                log.error("the stand-ins failed", exc_info=error)
            self._coordinator.fail(f"the stand-ins failed: {error}")
