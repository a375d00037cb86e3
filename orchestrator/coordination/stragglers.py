"""Finding a service that answers, yet hands in no records. All others would wait for it."""

from collections.abc import Mapping

from orchestrator.coordination.membership import Member, Membership
from orchestrator.planning.plan import Plan
from orchestrator.planning.services import ServiceSpec

# Well over what an honest node may spend on waiting for a neighbour.
TIMEOUTS = 20


class StragglerDetector:
    def __init__(self, plan: Plan, membership: Membership) -> None:
        self._members = [membership.members[service] for service in plan.recording_services]
        self._nodes = membership.nodes
        self._stuck: dict[Member, float] = {}
        self._step = 0
        self.bound = TIMEOUTS * plan.timing.timeout + (plan.timing.period or 0)
        #: The instances that are no longer listened to.
        self.expelled: set[int] = set()

    def advance_time(self, seconds: float, received: Mapping[ServiceSpec, int]) -> list[Member]:
        """Those who have now held up the results for too long."""
        present = [member for member in self._members if not member.lost]
        last = min((received[member.service] for member in present), default=0)
        if any(received[node.service] > last for node in self._nodes):
            behind = [member for member in present if received[member.service] == last]
        elif any(node.phase == "done" for node in self._nodes):
            behind = [node for node in self._nodes if not node.lost and node.phase != "done"]
        else:
            behind = []
        before, self._step = self._stuck if last == self._step else {}, last
        self._stuck = {member: before.get(member, 0.0) + seconds for member in behind}
        overdue = [member for member, stuck in self._stuck.items() if stuck > self.bound]
        self.expelled |= {member.status.instance for member in overdue if member.status}
        return overdue
