"""The orchestrator service: the coordinator on a socket, with the run folder behind it."""

import asyncio
import contextlib
import logging
import os
import time
from collections.abc import Callable, Iterator
from dataclasses import asdict
from functools import partial
from typing import Any

import zmq

from fdinet.errors import RunError
from fdinet.net.clock import Stopwatch, repeat
from fdinet.net.sockets import Sockets
from fdinet.plugins.loader import explain
from fdinet.protocol.addresses import Address
from fdinet.protocol.control import Command, pack_command
from fdinet.results.records import Chunk
from fdinet.simulation.engine import new_scores
from orchestrator.coordination.coordinator import Coordinator
from orchestrator.planning.plan import Plan
from orchestrator.report import with_report
from orchestrator.service.status_parser import parse_status
from orchestrator.storage.run_folder import SUMMARY, RunWriter
from orchestrator.storage.summary import summarise

log = logging.getLogger("fdinet")

_SECONDS_BETWEEN_CHECKS = 0.1
_SECONDS_BETWEEN_PARTS = 1.0
_LARGEST_STATUS = 512 * 2**20


class Orchestrator:
    """Listens as soon as it is made. `serve` then sees one run through."""

    def __init__(self, plan: Plan, sockets: Sockets, listen: Address, patience: float) -> None:
        self.coordinator = Coordinator(plan, patience, self._send, time.monotonic())
        self.scores = new_scores(plan.scenario)
        #: Each is called with every chunk, once that is on disk.
        self.watchers: list[Callable[[Chunk], None]] = []
        #: Of the live page, if there is one.
        self.url: str | None = None
        self._saved_changes = 0
        self._sockets = sockets
        if plan.keys is not None and plan.keyring is not None:
            sockets.secure(plan.keys)
            sockets.admit(plan.keyring.services)
        port, self.address = sockets.reserve(listen)
        self._socket = sockets.open(zmq.ROUTER, port, _LARGEST_STATUS, queue=8)
        self._socket.set(zmq.LINGER, 1000)
        self._over = asyncio.Event()
        self._listed: int | None = None  # the routes that services.json has
        self._rejected = 0
        self._reader = sockets.read(self._socket, self._receive)

    async def serve(
        self, writer: RunWriter, launched_at: float, show_step: Callable[[int], None]
    ) -> dict[str, Any]:
        """The summary, whatever the outcome."""
        stopwatch, self._stored_at = Stopwatch(), time.monotonic()
        check = partial(self._check, writer, stopwatch, show_step)
        await repeat(check, _SECONDS_BETWEEN_CHECKS, until=self._over)
        with self._failing_the_run():
            if self._listed is None and self.coordinator.progress.started_at is not None:
                writer.write_json("services.json", self._services())
            self._store(writer)
            self._save_scenario(writer)
        summary = with_report(self._summary(writer, launched_at))
        with self._failing_the_run():
            writer.write_json(SUMMARY, summary)
        return summary | self._summary(writer, launched_at)

    def _check(
        self, writer: RunWriter, stopwatch: Stopwatch, show_step: Callable[[int], None]
    ) -> None:
        coordinator, now = self.coordinator, time.monotonic()
        coordinator.advance_time(stopwatch.lap(longest=5 * _SECONDS_BETWEEN_CHECKS), now)
        with self._failing_the_run():
            if coordinator.state == "go" and self._listed != coordinator.membership.routes_version:
                self._listed = coordinator.membership.routes_version
                writer.write_json("services.json", self._services())
            self._save_scenario(writer)
            if now - self._stored_at >= _SECONDS_BETWEEN_PARTS:
                self._stored_at = now
                self._store(writer)
        show_step(max(coordinator.membership.slowest_step() - 1, 0))
        if coordinator.state == "exit":
            self._over.set()

    @contextlib.contextmanager
    def _failing_the_run(self) -> Iterator[None]:
        try:
            yield
        except RunError as error:
            self.coordinator.fail(str(error))
            self.coordinator.error = self.coordinator.error or str(error)

    def _store(self, writer: RunWriter) -> None:
        if self.coordinator.stored < self.coordinator.collector.assembled:
            return  # a write has failed, and the tables must not go on after a hole
        for chunk in self.coordinator.chunks():
            writer.write(chunk)
            self.scores.add(chunk)
            self.coordinator.stored = chunk.last
            for watcher in self.watchers:
                watcher(chunk)

    def _save_scenario(self, writer: RunWriter) -> None:
        """With the attacks as they were changed, and an end, so that it repeats this run."""
        coordinator, scenario = self.coordinator, self.coordinator.plan.scenario
        stopped = coordinator.state == "exit" and scenario.steps is None and coordinator.stored > 0
        if stopped or coordinator.attacks.changes != self._saved_changes:
            self._saved_changes = coordinator.attacks.changes
            writer.write_scenario(scenario, coordinator.stored if stopped else None)

    def _services(self) -> list[dict[str, object]]:
        membership = self.coordinator.membership
        own = {
            "role": "orchestrator",
            "nodes": [],
            "pid": os.getpid(),
            "address": str(self.address),
        } | ({"url": self.url} if self.url else {})
        return [own] + [
            {
                "role": service.role,
                "nodes": membership.sensors(service),
                "pid": member.status.pid,
                "name": service.name,
                "address": member.status.address,
            }
            | (
                {"broker": self.coordinator.plan.mqtt.get("url")}
                if service.role == "bridge"
                else {}
            )
            for service, member in membership.members.items()
            if member.status is not None
        ]

    def _summary(self, writer: RunWriter, launched_at: float) -> dict[str, Any]:
        coordinator, membership = self.coordinator, self.coordinator.membership
        started, stopped = coordinator.progress.started_at, coordinator.progress.stopped_at
        return summarise(
            coordinator.plan.scenario,
            self.scores,
            status=coordinator.outcome,
            steps=coordinator.stored,
            startup_seconds=None if started is None else max(started - launched_at, 0.0),
            seconds=None if started is None or stopped is None else stopped - started,
            folder=str(writer.folder),
            error=coordinator.error or coordinator.no_readings,
            lost_services=[asdict(loss) for loss in membership.losses],
            devices=[
                row for m in membership.members.values() if m.status for row in m.status.devices
            ],
            cut_links=membership.cut_links(),
            gaps=[asdict(gap) for gap in coordinator.gaps.listed],
            gap_steps=coordinator.gaps.steps,
            rejected_messages=self._rejected
            + sum(m.status.rejected for m in membership.members.values() if m.status),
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
        if (keyring := self.coordinator.plan.keyring) is not None:
            service = keyring.services[str(frame.get("User-Id"))]
            if (service.role, service.name) != (status.role, status.name):
                self._rejected += 1
                note = f"its key is that of {service.label}"
                self._send(identity.bytes, Command(self.coordinator.run, "refused", note))
                return
        try:
            self.coordinator.on_status(identity.bytes, status, time.monotonic())
        except Exception as error:
            # Left to the event loop, this would repeat for ever while nothing is stored.
            self.coordinator.abandon(f"the orchestrator failed: {explain(error)}")
        if self.coordinator.state == "exit":
            self._over.set()

    def _send(self, identity: bytes, command: Command) -> None:
        # A ROUTER never blocks: it drops what a peer cannot take, and the next command makes up.
        self._socket.send_multipart([identity, pack_command(command)])
        self._reader.drain_soon()
