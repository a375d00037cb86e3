"""Which steps the run is at, in a way that no single service's word can shift."""

from heapq import nlargest, nsmallest

from orchestrator.coordination.membership import Membership

# The front leaps once a tick, so this many leaps are a little more than a time-out.
_LEAPS = 8
_HALF_LIFE_SECONDS = 5.0


class Watermarks:
    def __init__(self, membership: Membership) -> None:
        self._membership = membership
        self._front = 0
        self._leap = 0.0
        #: The step of the second slowest node, and the last that any message may be of.
        self.low = self.high = 0

    def advance_time(self, seconds: float) -> None:
        statuses = [m.status for m in self._membership.nodes if m.status and not m.lost]
        if not (steps := [status.step for status in statuses]):
            return
        # Of two nodes, neither has a witness.
        witnesses = 2 if len(self._membership.nodes) > 2 else 1
        front, self.low = nlargest(witnesses, steps)[-1], nsmallest(witnesses, steps)[-1]
        self._leap = max(self._leap * 0.5 ** (seconds / _HALF_LIFE_SECONDS), front - self._front)
        self._front = front
        # Nobody waits for a service that was lost, so it has to aim ahead of the last statuses.
        rejoining = self._membership.losses or any(status.given_up for status in statuses)
        self.high = min(front + (int(_LEAPS * self._leap) if rejoining else 0), 2**62)
