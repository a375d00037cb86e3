"""The orchestrator service: the conductor on a socket, with the run folder behind it."""

import asyncio
import contextlib
import logging
import os
import time
from collections.abc import Callable
from dataclasses import asdict
from typing import Any

import zmq

from fdinet.addresses import Address
from fdinet.control import Orders, pack_orders
from fdinet.errors import RunError
from fdinet.measures import Scores
from fdinet.net.clock import Stopwatch
from fdinet.net.sockets import Sockets
from fdinet.records import Chunk
from fdinet.user_code import explain
from orchestrator.conductor import Conductor
from orchestrator.plan import Plan
from orchestrator.report import with_report
from orchestrator.statuses import parse_status
from orchestrator.store import SUMMARY, RunWriter
from orchestrator.summary import summarise

log = logging.getLogger("fdinet")

_TICK = 0.1
_SECONDS_BETWEEN_PARTS = 1.0
_LARGEST_STATUS = 512 * 2**20


class Orchestrator:
    """Listens as soon as it is made. `serve` then sees one run through."""

    def __init__(self, plan: Plan, sockets: Sockets, listen: Address, patience: float) -> None:
        self.conductor = Conductor(plan, patience, self._send)
        self.scores = Scores(plan.scenario.model, plan.scenario.spec.warmup)
        #: Each is called with every chunk, once that is on disk.
        self.watchers: list[Callable[[Chunk], None]] = []
        #: Of the live page, if there is one.
        self.url: str | None = None
        self._saved_changes = 0
        self._sockets = sockets
        if plan.keys is not None and plan.keyring is not None:
            sockets.secure(plan.keys)
            sockets.admit(plan.keyring.seats)
        port, self.address = sockets.reserve(listen)
        self._socket = sockets.open(zmq.ROUTER, port, _LARGEST_STATUS, queue=8)
        self._socket.set(zmq.LINGER, 1000)
        self._over = asyncio.Event()
        self._rejected = 0
        self._reader = sockets.read(self._socket, self._receive)

    async def serve(
        self, writer: RunWriter, launched_at: float, show_step: Callable[[int], None]
    ) -> dict[str, Any]:
        """The summary, whatever the outcome."""
        conductor, stopwatch = self.conductor, Stopwatch()
        listed, stored_at = None, time.monotonic()
        while conductor.action != "exit":
            with contextlib.suppress(TimeoutError):
                await asyncio.wait_for(self._over.wait(), _TICK)
            conductor.elapse(stopwatch.lap(longest=5 * _TICK))
            with self._failing_the_run():
                if conductor.action == "go" and listed != conductor.roster.routes_version:
                    listed = conductor.roster.routes_version
                    writer.write_json("services.json", self._services())
                self._save_scenario(writer)
                if time.monotonic() - stored_at >= _SECONDS_BETWEEN_PARTS:
                    stored_at = time.monotonic()
                    self._store(writer)
            show_step(max(conductor.roster.slowest_step() - 1, 0))
        with self._failing_the_run():
            if listed is None and conductor.started_at is not None:
                writer.write_json("services.json", self._services())
            self._store(writer)
            self._save_scenario(writer)
        summary = with_report(self._summary(writer, launched_at))
        with self._failing_the_run():
            writer.write_json(SUMMARY, summary)
        return summary | self._summary(writer, launched_at)

    @contextlib.contextmanager
    def _failing_the_run(self) -> Any:
        try:
            yield
        except RunError as error:
            self.conductor.fail(str(error))
            self.conductor.error = self.conductor.error or str(error)

    def _store(self, writer: RunWriter) -> None:
        if self.conductor.stored < self.conductor.collector.assembled:
            return  # a write has failed, and the tables must not go on after a hole
        for chunk in self.conductor.chunks():
            writer.write(chunk)
            self.scores.add(chunk)
            self.conductor.stored = chunk.last
            for watcher in self.watchers:
                watcher(chunk)

    def _save_scenario(self, writer: RunWriter) -> None:
        """With the attacks as they were changed, and an end, so that it repeats this run."""
        conductor, scenario = self.conductor, self.conductor.plan.scenario
        stopped = conductor.action == "exit" and scenario.steps is None and conductor.stored > 0
        if stopped or conductor.attacks.changes != self._saved_changes:
            self._saved_changes = conductor.attacks.changes
            writer.write_scenario(scenario, conductor.stored if stopped else None)

    def _services(self) -> list[dict[str, object]]:
        roster = self.conductor.roster
        own = {
            "role": "orchestrator",
            "nodes": [],
            "pid": os.getpid(),
            "address": str(self.address),
        } | ({"url": self.url} if self.url else {})
        return [own] + [
            {
                "role": seat.role,
                "nodes": roster.sensors(seat),
                "pid": member.status.pid,
                "name": seat.name,
                "address": member.status.address,
            }
            | ({"broker": self.conductor.plan.mqtt.get("url")} if seat.role == "bridge" else {})
            for seat, member in roster.members.items()
            if member.status is not None
        ]

    def _summary(self, writer: RunWriter, launched_at: float) -> dict[str, Any]:
        conductor, roster = self.conductor, self.conductor.roster
        started, stopped = conductor.started_at, conductor.stopped_at
        return summarise(
            conductor.plan.scenario,
            self.scores,
            status=conductor.outcome,
            steps=conductor.stored,
            startup_seconds=None if started is None else max(started - launched_at, 0.0),
            seconds=None if started is None or stopped is None else stopped - started,
            folder=str(writer.folder),
            error=conductor.error,
            lost_services=[asdict(loss) for loss in roster.losses],
            devices=[row for m in roster.members.values() if m.status for row in m.status.devices],
            cut_links=roster.cut_links(),
            gaps=[asdict(gap) for gap in conductor.gaps.listed],
            gap_steps=conductor.gaps.steps,
            rejected_messages=self._rejected
            + sum(m.status.rejected for m in roster.members.values() if m.status),
        )

    def _receive(self) -> None:
        identity, *frames = self._socket.recv_multipart(zmq.DONTWAIT, copy=False)
        try:
            (frame,) = frames
            status = parse_status(frame.bytes)
        except ValueError:
            self._rejected += 1
            if self._rejected.bit_count() == 1:
                log.warning("rejected a message that is no status (%d so far)", self._rejected)
            return
        if (keyring := self.conductor.plan.keyring) is not None:
            seat = keyring.seats[str(frame.get("User-Id"))]
            if (seat.role, seat.name) != (status.role, status.name):
                self._rejected += 1
                note = f"its key is that of {seat.label}"
                self._send(identity.bytes, Orders(self.conductor.run, "refused", note))
                return
        try:
            self.conductor.hear(identity.bytes, status)
        except Exception as error:
            # Left to the event loop, this would repeat for ever while nothing is stored.
            self.conductor.abandon(f"the orchestrator failed: {explain(error)}")
        if self.conductor.action == "exit":
            self._over.set()

    def _send(self, identity: bytes, orders: Orders) -> None:
        # A ROUTER never blocks: it drops what a peer cannot take, and the next orders make up.
        self._socket.send_multipart([identity, pack_orders(orders)])
        self._reader.poke()
