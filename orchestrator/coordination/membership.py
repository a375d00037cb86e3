"""Which of a run's services have joined, and which have been lost."""

import logging
import math
import secrets
from dataclasses import dataclass

from fdinet.protocol.control import Status
from fdinet.suggestions import listing, suggest
from orchestrator.planning.plan import Plan
from orchestrator.planning.services import ServiceSpec

log = logging.getLogger("fdinet")

_QUIET_TICKS = 4


class Refused(Exception):
    """A service cannot join, now or later."""


class Occupied(Exception):
    """A service cannot join while another process runs under its name."""


@dataclass(eq=False)
class Member:
    service: ServiceSpec
    status: Status | None = None
    identity: bytes = b""
    silence: float = 0.0
    lost: bool = False
    gone: bool = False  # its process is known to have ended
    assigned_at: float = -math.inf

    @property
    def phase(self) -> str:
        return "absent" if self.status is None else self.status.phase


@dataclass(frozen=True)
class Loss:
    service: str
    role: str
    nodes: list[int | str]
    step: int
    cause: str


class Membership:
    def __init__(self, plan: Plan) -> None:
        self._plan = plan
        self.members = {service: Member(service) for service in plan.services}
        self.nodes = [self.members[service] for service in plan.node_services]
        self._by_name = {
            (service.role, service.name): member for service, member in self.members.items()
        }
        self._absent = set(plan.services)
        self.losses: list[Loss] = []
        #: Changes whenever a service's address does. None until every address is known.
        self.routes_version: int | None = None

    def admit(self, identity: bytes, status: Status) -> Member:
        member = self._by_name.get((status.role, status.name))
        if member is None:
            raise Refused(self._why_unknown(status))
        before = member.status
        if before is not None and before.instance != status.instance:
            if status.run is not None and not member.lost:
                # It was frozen or cut off, and would now speak on its successor's channels.
                raise Refused(f"another {member.service.label} has taken its place")
            if not member.lost:
                raise Occupied(f"waiting for the other {member.service.label} to leave")
            member.assigned_at = -math.inf
        if member.lost and status.phase != "left":
            if any(loss.service == member.service.label for loss in self.losses):
                log.warning("%s is back", member.service.label)
            member.lost = member.gone = False
        if status.trouble != (before.trouble if before else None):
            log.warning("%s: %s", member.service.label, status.trouble or "working again")
        member.status, member.identity, member.silence = status, identity, 0.0
        self._absent.discard(member.service)
        if not self._absent and (before is None or before.address != status.address):
            self.routes_version = secrets.randbits(62)
        return member

    def routes(self, service: ServiceSpec) -> dict[int, str]:
        hops = {
            channel: self.members[to].status
            for channel, to in self._plan.next_hops(service).items()
        }
        return {channel: status.address for channel, status in hops.items() if status is not None}

    def lose(self, member: Member, cause: str, step: int = 0) -> None:
        if not member.lost:
            member.lost = True
            service, step = member.service, member.status.step if member.status else step
            log.warning("lost %s at step %d: %s", service.label, step, cause)
            if all(loss.service != service.label for loss in self.losses):
                self.losses.append(
                    Loss(service.label, service.role, self.sensors(service), step, cause)
                )

    def stop_expecting(self, step: int) -> None:
        """Go on without the services that have not found a restarted orchestrator."""
        while self._absent:
            self.lose(self.members[self._absent.pop()], "gone when the orchestrator returned", step)
            self.routes_version = secrets.randbits(62)

    def sensors(self, service: ServiceSpec) -> list[int | str]:
        return [self._plan.scenario.ids[node] for node in service.nodes.tolist()]

    def slowest_step(self) -> int:
        return min((m.status.step for m in self.nodes if m.status and not m.lost), default=0)

    def cut_links(self) -> list[str]:
        """Channels that a node gave up on although no service along them was lost."""
        lost = {loss.service for loss in self.losses}
        given_up = {c for member in self.nodes if member.status for c in member.status.given_up}
        return [
            f"{route.sender.label} -> {route.receiver.label}"
            for route in self._plan.routes
            if route.id in given_up
            and not lost & {route.sender.label, route.receiver.label}
            and not (route.tapped and self._plan.attacker.label in lost)
        ]

    def what_is_awaited(self) -> str:
        """Who is waiting for whom."""
        if absent := [service.label for service in self.members if service in self._absent]:
            return f"waiting for {listing(absent)} to join"
        quiet = _QUIET_TICKS * self._plan.timing.tick
        silent = [m for m in self.members.values() if m.silence > quiet and not m.lost]
        waits = [f"{m.service.label} has been silent for {m.silence:.0f} s" for m in silent[:1]]
        for member in sorted(self.nodes, key=lambda m: m.status.step if m.status else 0):
            if member.status and member.status.awaited and not (member.lost or member in silent):
                awaited = set(member.status.awaited)
                routes = [route for route in member.service.inbound if route.id in awaited]
                peers = [r.sender.label + " (through the attacker)" * r.tapped for r in routes]
                when = f" at step {member.status.step}" if member.status.step else ""
                waits.append(f"{member.service.label} waits for {listing(peers, 3)}{when}")
        if waits:
            return "; ".join(waits[:3]) + (f"; {len(waits) - 3} more wait" if waits[3:] else "")
        busy = [m.service.label for m in self.members.values() if m.phase not in ("ready", "done")]
        return f"waiting for {listing(busy)}"

    def _why_unknown(self, status: Status) -> str:
        names = [name for role, name in self._by_name if role == status.role]
        if not names:
            return f"this run needs no {status.role}"
        return f"this run has no {status.role} '{status.name[:200]}'. {suggest(status.name, names)}"
