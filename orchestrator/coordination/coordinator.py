"""The course of a run, without sockets or a clock: statuses and time in, commands and chunks out.

Time arrives as the argument `now`, in seconds on any steady clock. A call without it counts as
made at the latest time given.
"""

import logging
import secrets
from collections.abc import Callable, Iterator
from typing import Literal

from fdinet.protocol.control import PROTOCOL, Command, Status
from fdinet.results.records import Chunk
from orchestrator.coordination.attack_updates import LiveAttacks
from orchestrator.coordination.collector import Collector, MalformedRecords
from orchestrator.coordination.failover import SECONDS_TO_RECONNECT, Failover
from orchestrator.coordination.gaps import Gaps
from orchestrator.coordination.membership import Member, Membership, Occupied, Refused
from orchestrator.coordination.no_readings import ReadingsWatch
from orchestrator.coordination.state import Event, RunState, State
from orchestrator.coordination.stragglers import StragglerDetector
from orchestrator.coordination.watermarks import Watermarks
from orchestrator.planning.plan import Plan
from orchestrator.planning.services import ServiceSpec

log = logging.getLogger("fdinet")

Outcome = Literal["complete", "degraded", "interrupted", "failed"]

_SECONDS_BETWEEN_NOTES = 10.0
_SECONDS_BEFORE_REASSIGNING = 5.0
_SECONDS_TO_STOP = 30.0
# If every node is silent, the fault is more likely near the orchestrator, and may pass.
_TIMEOUTS_BEFORE_GIVING_UP = 10


class Coordinator:
    def __init__(
        self, plan: Plan, patience: float, send: Callable[[bytes, Command], None], now: float
    ) -> None:
        self.plan = plan
        self.run = secrets.randbits(62)
        self.membership = Membership(plan)
        self.collector = Collector(plan)
        self.attacks = LiveAttacks(
            plan, lambda service: self._send_command(self.membership.members[service])
        )
        self.progress = RunState()
        self.error: str | None = None
        self.stored = 0
        self.gaps = Gaps(len(plan.scenario.ids))
        #: Only a stand-alone orchestrator has these two.
        self.fingerprint = 0
        self.failover: Failover | None = None
        self._inherited = False
        self._guessing_start = False
        self._reconnecting = self._stopping = 0.0
        self._readings = ReadingsWatch()
        self._watermarks = Watermarks(self.membership)
        self._stragglers = StragglerDetector(plan, self.membership)
        self._patience = patience
        self._send = send
        self._now = now
        self._unready = set(plan.services)
        self._unfinished = set(plan.node_services)
        self._routes_version: int | None = None
        self._note = ""
        self._step = 0
        self._stalled = 0.0

    @property
    def state(self) -> State:
        return self.progress.state

    @property
    def outcome(self) -> Outcome:
        if self.error is not None:
            return "failed"
        if self.progress.stopped_by is Event.INTERRUPTED:
            return "interrupted"
        if self.no_readings is not None:
            return "failed"
        flawed = self.membership.losses or self.gaps.steps or self.membership.cut_links()
        return "degraded" if flawed else "complete"

    @property
    def no_readings(self) -> str | None:
        """The error of a run that has started, and in which no device has given a reading."""
        return None if self.progress.started_at is None else self._readings.error

    def inherit(self, run: int, stored: int, started_at: float | None) -> None:
        """Carry on an earlier orchestrator's run, with the time of its step 1 if that is known."""
        self.run, self.stored, self._inherited, self._stalled = run, stored, True, 0.0
        self.collector.skip(stored)
        if started_at is not None:
            self._fire(Event.RESUMED, started_at)

    def on_status(self, identity: bytes, status: Status, now: float) -> None:
        self._now = now
        try:
            member = self._admit(identity, status)
        except Refused as refusal:
            self._send(identity, Command(self.run, "refused", str(refusal)))
            return
        except Occupied as wait:
            self._send(identity, Command(self.run, "wait", str(wait)))
            return

        if self._inherited and status.phase in ("running", "done"):
            self._follow_clock(status)
        self.attacks.on_status(member.service, status)
        self._readings.on_status(status)
        in_order = self._take_records(member.service, status)
        if status.error is not None:
            member.gone = True
            self.fail(f"{member.service.label} failed: {status.error}")
        elif status.phase == "left":
            self.ended(member.service, "it was stopped")
        self._send_command(member, resend=not in_order)
        if self.state == "wait":
            self._start_if_ready(member)
        elif status.phase == "done":
            self._unfinished.discard(member.service)
            if not self._unfinished or self.state == "stop":
                self._wind_down()

    def ended(self, service: ServiceSpec, cause: str, pid: int | None = None) -> None:
        """A service's process is gone."""
        member = self.membership.members[service]
        if member.status is not None and pid not in (None, member.status.pid):
            return  # another process has taken its place
        member.gone = True
        if self.state == "wait":
            self.fail(f"{service.label} ended during start-up: {cause}")
        elif self.state == "go" and not self._finished(member):
            self._unfinished.discard(service)
            self.membership.lose(member, cause)

    def interrupt(self) -> None:
        self._fire(Event.INTERRUPTED)

    def fail(self, error: str) -> None:
        if self._fire(Event.FAILED):
            self.error = error

    def abandon(self, error: str) -> None:
        """Fail without waiting for the services' last records."""
        self.fail(error)
        self.error = self.error or error
        self._fire(Event.GAVE_UP)

    def advance_time(self, seconds: float, now: float) -> None:
        """`seconds` are those since the last call in which the orchestrator was listening."""
        self._now, timeout = now, self.plan.timing.timeout
        for member in self.membership.members.values():
            member.silence += seconds
            if member.status is None or member.silence < timeout or self._finished(member):
                continue
            if self.state == "go":
                self.membership.lose(member, f"silent for {timeout:g} s")
                self._unfinished.discard(member.service)
            elif self.state == "wait":
                # It may only be busy setting up, but a restarted one must be able to take over.
                member.lost = True
        if self.state == "go":
            for member in self._stragglers.advance_time(seconds, self.collector.received):
                self.membership.lose(member, f"held up the run for {self._stragglers.bound:g} s")
                self._unfinished.discard(member.service)
        if self.state == "go" and self.progress.started_at is not None:
            self._readings.warn(now - self.progress.started_at)
        self._watermarks.advance_time(seconds)
        self._stopping += seconds * (self.state == "stop")
        self._recover(seconds)
        self._watch_progress(seconds)
        self._wind_down()

    def chunks(self) -> Iterator[Chunk]:
        """The steps that every running service has reported."""
        received = self.collector.received
        services = self.plan.node_services if self.state == "exit" else self.plan.recording_services
        present = [service for service in services if not self.membership.members[service].lost]
        newest = max(received[service] for service in self.plan.node_services)
        if self.collector.overflowing:
            log.warning("no longer holding records back for a service that hands in none")
            # Or one service's records, dated far ahead, would have all others' thrown away.
            present, newest = [], min(newest, self._watermarks.high)
        for chunk in self.collector.chunks(
            min([newest, *(received[service] for service in present)])
        ):
            self.gaps.add(chunk)
            yield chunk

    @property
    def _anyone_joined(self) -> bool:
        return any(member.status for member in self.membership.members.values())

    def _admit(self, identity: bytes, status: Status) -> Member:
        if status.protocol != PROTOCOL:
            raise Refused("it is of another version of fdinet. Install the same everywhere.")
        if status.run not in (None, self.run):
            if self.failover is None:
                raise Refused("it belongs to another run")
            self.failover.on_status(status, begun=self._inherited or self._anyone_joined)
            raise Occupied(self.failover.refusal)
        if self.failover is not None and self.failover.heard:
            raise Occupied("waiting to take over an earlier run")
        if status.instance in self._stragglers.expelled:
            raise Refused("it has held up the run for too long")
        return self.membership.admit(identity, status)

    def _recover(self, seconds: float) -> None:
        if (
            self.failover
            and (adopted := self.failover.advance_time(seconds))
            and self.state == "wait"
        ):
            stored, run = max(status.stored for status in adopted), adopted[0].run
            assert run is not None
            log.warning("taking over the services of an earlier run, after step %d", stored)
            self.inherit(run, stored, None)
        if self.failover and self.failover.heard:
            self._stalled = 0.0
        if not self._inherited or self.state != "go":
            return
        if self._anyone_joined:
            self._reconnecting += seconds
        elif self._stalled > self._patience:
            self.fail(f"no service of the run came back within {self._patience:g} s")
        if self._reconnecting > self.plan.timing.timeout + SECONDS_TO_RECONNECT:
            self.membership.stop_expecting(self.stored)

    def _follow_clock(self, status: Status) -> None:
        """Where no checkpoint has the start time. Statuses arrive late: the earliest is best."""
        started, progress = self._now - status.elapsed, self.progress
        if self._fire(Event.RESUMED, started):
            self._guessing_start = True
        elif self._guessing_start and self._reconnecting < SECONDS_TO_RECONNECT:
            assert progress.started_at is not None
            progress.started_at = min(progress.started_at, started)

    def _take_records(self, service: ServiceSpec, status: Status) -> bool:
        if status.after > self.collector.received[service]:
            return False
        try:
            for records in status.records:
                self.collector.add(service, records)
        except MalformedRecords as fault:
            log.warning("ignored records from %s: %s", service.label, fault)
        status.records = []
        return True

    def _finished(self, member: Member) -> bool:
        status = member.status
        if status is None or status.recorded > self.collector.received[member.service]:
            return False
        return status.phase == "done"

    def _start_if_ready(self, member: Member) -> None:
        if member.phase == "ready":
            self._unready.discard(member.service)
        else:
            self._unready.add(member.service)
        if not self._unready:
            self._stalled = 0.0
            self._fire(Event.ALL_READY)
        elif self._routes_version != self.membership.routes_version:
            self._routes_version = self.membership.routes_version
            self._send_to_all()

    def _watch_progress(self, seconds: float) -> None:
        step = self.membership.slowest_step()
        before = self._stalled if step == self._step else 0.0
        self._step, self._stalled = step, before + seconds
        if self.state == "wait":
            self._note = (
                self.failover and self.failover.refusal
            ) or self.membership.what_is_awaited()
            if self._stalled > self._patience:
                self.fail(f"gave up after {self._patience:g} s: {self._note}")
        interval = _SECONDS_BETWEEN_NOTES + (self.plan.timing.period or 0) * (self.state == "go")
        if self._stalled // interval > before // interval and self.state in ("wait", "go"):
            log.info("%s", self.membership.what_is_awaited())

    def _wind_down(self) -> None:
        nodes, timeout = self.membership.nodes, self.plan.timing.timeout
        if self.state == "go" and all(m.lost or self._finished(m) for m in nodes):
            if not all(member.lost for member in nodes):
                self._fire(Event.ALL_DONE)
            elif all(member.phase == "left" for member in nodes):
                self.interrupt()
            elif all(m.gone or m.silence > _TIMEOUTS_BEFORE_GIVING_UP * timeout for m in nodes):
                self.fail("every node was lost")
        if (stopped_at := self.progress.stopped_at) is None:
            return
        if all(
            m.status is None or m.lost or m.gone or m.silence > timeout or self._finished(m)
            for m in self.membership.members.values()
        ):
            self._fire(Event.COLLECTED)
        overdue = self._now > stopped_at + self._stragglers.bound
        if (overdue or self._stopping > _SECONDS_TO_STOP + timeout) and self._fire(Event.GAVE_UP):
            log.warning("no longer waiting for the services' last records")

    def _fire(self, event: Event, at: float | None = None) -> bool:
        """Whether the event has changed the state. If so, every service is told at once."""
        changed = self.progress.fire(event, self._now if at is None else at)
        if changed:
            self._note = ""
            self._send_to_all()
        return changed

    def _send_to_all(self) -> None:
        for member in self.membership.members.values():
            self._send_command(member)

    def _send_command(self, member: Member, resend: bool = False) -> None:
        if (status := member.status) is None:
            return
        now, started_at = self._now, self.progress.started_at
        command = Command(
            run=self.run,
            action=self.state,
            note=self._note,
            elapsed=0.0 if started_at is None else now - started_at,
            stored=self.stored,
            step=self.collector.assembled + 1,
            nodes_step=self._step,
            low_watermark=self._watermarks.low,
            high_watermark=max(self._watermarks.high, self.collector.assembled + 1),
            resend=resend,
            fingerprint=self.fingerprint,
            edit=self.attacks.pending(member.service),
        )
        if self.state in ("wait", "go"):
            if status.run is None and now - member.assigned_at >= _SECONDS_BEFORE_REASSIGNING:
                command.assignment, member.assigned_at = self.plan.assignment(member.service), now
                if self.plan.keyring is not None:
                    command.peers = self.plan.keyring.peers[member.service]
            if self.membership.routes_version not in (None, status.routes_version):
                command.routes = self.membership.routes(member.service)
                command.routes_version = self.membership.routes_version
        self._send(member.identity, command)
