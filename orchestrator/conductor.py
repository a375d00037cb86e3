"""The course of a run, without sockets: statuses and elapsed time in, orders and chunks out."""

import logging
import secrets
import time
from collections.abc import Callable, Iterator
from typing import Literal

from fdinet.control import PROTOCOL, Orders, Status
from fdinet.records import Chunk
from orchestrator.collector import Collector, MalformedRecords
from orchestrator.live_attacks import LiveAttacks
from orchestrator.plan import Plan, Seat
from orchestrator.roster import Member, Occupied, Refused, Roster

log = logging.getLogger("fdinet")

Outcome = Literal["complete", "degraded", "interrupted", "failed"]

_SECONDS_BETWEEN_NOTES = 10.0
_SECONDS_BEFORE_REASSIGNING = 5.0
# If every node is silent, the fault is more likely near the orchestrator, and may pass.
_TIMEOUTS_BEFORE_GIVING_UP = 10


class Conductor:
    def __init__(self, plan: Plan, patience: float, send: Callable[[bytes, Orders], None]) -> None:
        self.plan = plan
        self.run = secrets.randbits(62)
        self.roster = Roster(plan)
        self.collector = Collector(plan)
        self.attacks = LiveAttacks(plan, lambda: self._instruct(self.roster.members[plan.attacker]))
        self.action: Literal["wait", "go", "stop", "exit"] = "wait"
        self.started_at: float | None = None
        self.stopped_at: float | None = None
        self.error: str | None = None
        self.stored = 0
        self._patience = patience
        self._send = send
        self._interrupted = False
        self._unready = set(plan.seats)
        self._unfinished = set(plan.node_seats)
        self._routes_version: int | None = None
        self._note = ""
        self._step = 0
        self._stalled = 0.0

    @property
    def outcome(self) -> Outcome:
        if self.error is not None:
            return "failed"
        if self._interrupted:
            return "interrupted"
        return "degraded" if self.roster.losses or self.roster.cut_links() else "complete"

    def hear(self, identity: bytes, status: Status) -> None:
        try:
            if status.protocol != PROTOCOL:
                raise Refused("it is of another version of fdinet. Install the same everywhere.")
            if status.run not in (None, self.run):
                raise Refused("it belongs to another run")
            member = self.roster.admit(identity, status)
        except Refused as refusal:
            self._send(identity, Orders(self.run, "refused", str(refusal)))
            return
        except Occupied as wait:
            self._send(identity, Orders(self.run, "wait", str(wait)))
            return

        if member.seat is self.plan.attacker:
            self.attacks.hear(status)
        in_order = self._take_records(member.seat, status)
        if status.error is not None:
            member.gone = True
            self.fail(f"{member.seat.label} failed: {status.error}")
        elif status.phase == "left":
            self.ended(member.seat, "it was stopped")
        self._instruct(member, resend=not in_order)
        if self.action == "wait":
            self._start_if_ready(member)
        elif status.phase == "done":
            self._unfinished.discard(member.seat)
            if not self._unfinished or self.action == "stop":
                self._wind_down()

    def ended(self, seat: Seat, cause: str) -> None:
        """A service's process is gone."""
        member = self.roster.members[seat]
        member.gone = True
        if self.action == "wait":
            self.fail(f"{seat.label} ended during start-up: {cause}")
        elif self.action == "go" and not self._finished(member):
            self._unfinished.discard(seat)
            self.roster.lose(member, cause)

    def interrupt(self) -> None:
        if self.action in ("wait", "go"):
            self._interrupted = True
            self._announce("stop")

    def fail(self, error: str) -> None:
        if self.action in ("wait", "go"):
            self._announce("stop")
            self.error = error

    def elapse(self, seconds: float) -> None:
        timeout = self.plan.timing.timeout
        for member in self.roster.members.values():
            member.silence += seconds
            if member.status is None or member.silence < timeout or self._finished(member):
                continue
            if self.action == "go":
                self.roster.lose(member, f"silent for {timeout:g} s")
                self._unfinished.discard(member.seat)
            elif self.action == "wait":
                # It may only be busy setting up, but a restarted one must be able to take over.
                member.lost = True
        self._watch_progress(seconds)
        self._wind_down()

    def chunks(self) -> Iterator[Chunk]:
        """The steps that every running service has reported."""
        received = self.collector.received
        seats = self.plan.node_seats if self.action == "exit" else self.plan.recording_seats
        present = [seat for seat in seats if not self.roster.members[seat].lost]
        newest = max(received[seat] for seat in self.plan.node_seats)
        return self.collector.chunks(min([newest, *(received[seat] for seat in present)]))

    def _take_records(self, seat: Seat, status: Status) -> bool:
        if status.after > self.collector.received[seat]:
            return False
        try:
            for records in status.records:
                self.collector.add(seat, records)
        except MalformedRecords as fault:
            log.warning("ignored records from %s: %s", seat.label, fault)
        status.records = []
        return True

    def _finished(self, member: Member) -> bool:
        status = member.status
        if status is None or status.recorded > self.collector.received[member.seat]:
            return False
        return status.phase == "done"

    def _start_if_ready(self, member: Member) -> None:
        if member.phase == "ready":
            self._unready.discard(member.seat)
        else:
            self._unready.add(member.seat)
        if not self._unready:
            self.started_at, self._note, self._stalled = time.monotonic(), "", 0.0
            self._announce("go")
        elif self._routes_version != self.roster.routes_version:
            self._routes_version = self.roster.routes_version
            self._announce("wait")

    def _watch_progress(self, seconds: float) -> None:
        step = self.roster.slowest_step()
        before = self._stalled if step == self._step else 0.0
        self._step, self._stalled = step, before + seconds
        if self.action == "wait":
            self._note = self.roster.holdup()
            if self._stalled > self._patience:
                self.fail(f"gave up after {self._patience:g} s: {self._note}")
        interval = _SECONDS_BETWEEN_NOTES + (self.plan.timing.period or 0) * (self.action == "go")
        if self._stalled // interval > before // interval and self.action in ("wait", "go"):
            log.info("%s", self.roster.holdup())

    def _wind_down(self) -> None:
        nodes, timeout = self.roster.nodes, self.plan.timing.timeout
        if self.action == "go" and all(m.lost or self._finished(m) for m in nodes):
            if not all(member.lost for member in nodes):
                self._announce("stop")
            elif all(member.phase == "left" for member in nodes):
                self.interrupt()
            elif all(m.gone or m.silence > _TIMEOUTS_BEFORE_GIVING_UP * timeout for m in nodes):
                self.fail("every node was lost")
        if self.action == "stop" and all(
            m.status is None or m.lost or m.gone or m.silence > timeout or self._finished(m)
            for m in self.roster.members.values()
        ):
            self._announce("exit")

    def _announce(self, action: Literal["wait", "go", "stop", "exit"]) -> None:
        self.action = action
        if action == "stop":
            self.stopped_at = time.monotonic()
        for member in self.roster.members.values():
            self._instruct(member)

    def _instruct(self, member: Member, resend: bool = False) -> None:
        if (status := member.status) is None:
            return
        now = time.monotonic()
        orders = Orders(
            run=self.run,
            action=self.action,
            note=self._note,
            elapsed=0.0 if self.started_at is None else now - self.started_at,
            stored=self.stored,
            step=self.collector.assembled + 1,
            nodes_step=self._step,
            resend=resend,
            edit=self.attacks.pending if member.seat is self.plan.attacker else None,
        )
        if self.action in ("wait", "go"):
            waited = now - (member.assigned_at or -_SECONDS_BEFORE_REASSIGNING)
            if status.run is None and waited >= _SECONDS_BEFORE_REASSIGNING:
                orders.assignment, member.assigned_at = self.plan.assignment(member.seat), now
            if self.roster.routes_version not in (None, status.routes_version):
                orders.routes = self.roster.routes(member.seat)
                orders.routes_version = self.roster.routes_version
        self._send(member.identity, orders)
