"""Whether an orchestrator with a new folder may adopt services that an earlier one started."""

import logging

from fdinet.protocol.control import Status
from orchestrator.planning.plan import Plan

log = logging.getLogger("fdinet")

#: Beyond the time-out, a service gets this long to find a restarted orchestrator.
SECONDS_TO_RECONNECT = 3.0


class Failover:
    """Hears all of them before it decides, since any one may know of an obstacle."""

    def __init__(self, plan: Plan, fingerprint: int) -> None:
        self._services = {(service.role, service.name) for service in plan.services}
        self._patience = plan.timing.timeout + SECONDS_TO_RECONNECT
        self._fingerprint = fingerprint
        self._waited = 0.0
        self.heard: dict[tuple[str, str], Status] = {}
        #: Why the services are left alone.
        self.refusal = ""

    def on_status(self, status: Status, begun: bool) -> None:
        """From a service of another run. This orchestrator may have `begun` one of its own."""
        if self.refusal:
            return
        if obstacle := self._obstacle(status, begun):
            self.heard.clear()
            self.refusal = (
                f"cannot take over the services of an earlier run: {obstacle}. They go on. Start "
                "the orchestrator as before, with that run's folder as --out, or stop them."
            )
            log.warning("%s", self.refusal)
        else:
            status.records = []
            self.heard[status.role, status.name] = status

    def advance_time(self, seconds: float) -> list[Status]:
        """The services to adopt, once all have spoken or the rest are overdue."""
        self._waited += seconds * bool(self.heard)
        if len(self.heard) < len(self._services) and self._waited < self._patience:
            return []
        heard, self.heard = self.heard, {}
        return list(heard.values())

    def _obstacle(self, status: Status, begun: bool) -> str | None:
        if (
            status.fingerprint != self._fingerprint
            or (status.role, status.name) not in self._services
        ):
            return "their scenario, --workers or --tap is another"
        if begun or any(other.run != status.run for other in self.heard.values()):
            return "services of another run have joined"
        if status.edited is not None:
            return "their attacks were changed live, and only that run's folder says how"
        return None
