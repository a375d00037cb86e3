"""The life of a service: join the orchestrator, connect to peers, run, report, and leave."""

import asyncio
import logging
import math
import os
import secrets
import time
from abc import ABC, abstractmethod
from collections.abc import Coroutine, Iterable
from functools import partial
from typing import Any, ClassVar

import zmq

from fdinet.errors import InputError, RunError
from fdinet.net.backlog import Backlog
from fdinet.net.clock import Stopwatch, repeat
from fdinet.net.endpoints import Endpoints
from fdinet.net.outbox import Outbox
from fdinet.net.sockets import Sockets, receive_signed, send
from fdinet.plugins.loader import explain
from fdinet.protocol.control import (
    PROTOCOL,
    TICK,
    Command,
    Peers,
    Records,
    Role,
    Status,
    pack_status,
    unpack_command,
)
from fdinet.protocol.data import Decoder, MalformedMessage, Message

log = logging.getLogger("fdinet")

_SECONDS_BETWEEN_NOTES = 10


class Service(ABC):
    """Subclasses do the work of a role; this class does all the talking."""

    role: ClassVar[Role]

    def __init__(self, name: str, endpoints: Endpoints) -> None:
        self.status = Status(PROTOCOL, self.role, name, secrets.randbits(62), os.getpid(), "")
        self._endpoints = endpoints
        self._backlog = Backlog()
        self._finished = asyncio.Event()
        self._failure: BaseException | None = None
        self._tasks: list[asyncio.Task[None]] = []
        self._tick = TICK
        self._timeout = 0.0
        self._unheard = 0.0
        self._waited = 0.0
        self._abandoned = 0.0
        self._started = math.inf
        self._note = ""

    @abstractmethod
    def prepare(self, run: int, assignment: Any) -> Decoder:
        """Set up the work, and return the reader of the messages that it expects."""

    @abstractmethod
    def connected(self) -> None:
        """The outbox has its routes."""

    @abstractmethod
    def start(self, command: Command) -> None: ...

    @abstractmethod
    def follow(self, command: Command) -> None:
        """Every later command to a running service."""

    @abstractmethod
    def receive(self, message: Message, frame: bytes) -> None: ...

    @abstractmethod
    def advance_time(self, seconds: float) -> None:
        """Called at each tick once connected."""

    @abstractmethod
    def awaited(self) -> Iterable[int]:
        """The channels that hold the service up."""

    @abstractmethod
    def collect(self) -> Iterable[Records]:
        """What was recorded since the last call."""

    @abstractmethod
    def halt(self) -> None:
        """Do no more steps."""

    @property
    def throttled(self) -> bool:
        """A slow orchestrator is waited for so that no record is lost; an absent one never is."""
        return (self._backlog.half_full or self.too_far_ahead) and self._unheard < self._timeout

    @property
    def too_far_ahead(self) -> bool:
        return False

    async def serve(self, alone: bool = False) -> None:
        """Take part in one run, or raise RunError. It is faster if `alone` on the event loop."""
        self._dwell = alone
        with Sockets(self._endpoints.folder) as self._sockets:
            self.outbox = Outbox(self._sockets)
            if keys := self._endpoints.keys:
                self._sockets.secure(keys)
            self._port, bound = self._sockets.reserve(self._endpoints.listen)
            self.status.address = str(self._endpoints.advertised(bound))
            self._control = self._sockets.connect(
                zmq.DEALER,
                self._endpoints.orchestrator,
                queue=8,
                linger=1,
                key=keys.orchestrator if keys else None,
            )
            self._control_reader = self._sockets.read(
                self._control, self.guarded(self._receive_command)
            )
            try:
                await repeat(partial(self._keep_in_touch, Stopwatch()), TICK, self._finished)
            finally:
                self._stop("left")
                for task in self._tasks:
                    task.cancel()
                await asyncio.gather(*self._tasks, return_exceptions=True)
        if self._failure is not None:
            raise self._failure

    def leave(self) -> None:
        """Hand in the records and end, as on a signal."""
        self._finished.set()

    def reject(self, why: object) -> None:
        """Count a message. A flood of them costs the log only a few lines."""
        self.status.rejected += 1
        if self.status.rejected.bit_count() == 1:
            log.warning("rejected a message %s (%d so far)", why, self.status.rejected)

    def guarded(self, work: Any) -> Any:
        """`work` as a loop callback whose failure ends the service and reaches the orchestrator."""

        def guard(*arguments: object) -> None:
            try:
                work(*arguments)
            except zmq.Again:
                raise
            except Exception as error:
                self._fail(error)

        return guard

    def spawn(self, work: Coroutine[Any, Any, None]) -> None:
        """Run `work` until the service ends. Its failure is the service's."""

        def check(task: asyncio.Task[None]) -> None:
            if not task.cancelled() and isinstance(error := task.exception(), Exception):
                self._fail(error)

        self._tasks.append(asyncio.create_task(work))
        self._tasks[-1].add_done_callback(check)

    def report(self) -> None:
        status = self.status
        if status.run is not None:
            for records in self.collect():
                self._backlog.add(records)
                status.recorded = records.last
            status.awaited = list(self.awaited())
            status.elapsed = max(time.monotonic() - self._started, 0.0)
        while True:
            status.after, status.records = self._backlog.due()
            if not send(self._control, pack_status(status)):
                break
            self._backlog.mark_sent(len(status.records))
            if self._backlog.all_sent:
                break
        status.records = []
        self._control_reader.drain_soon()

    def _keep_in_touch(self, stopwatch: Stopwatch) -> float:
        """The seconds until the next tick."""
        # One lap must stay well below the time-out, or a thawed service would drop its peers.
        self.guarded(self._on_tick)(stopwatch.lap(longest=2 * self._tick))
        return self._tick

    def _on_tick(self, seconds: float) -> None:
        self._unheard += seconds
        if self.status.routes_version is not None:
            self.advance_time(seconds)
        if self.status.phase != "running":
            self._wait(seconds)
        self.report()

    def _wait(self, seconds: float) -> None:
        absent = f"the orchestrator at {self._endpoints.orchestrator}"
        self._abandoned += seconds
        if self._abandoned > self._endpoints.patience:
            raise RunError(
                f"no word from {absent} for {self._endpoints.patience:g} s. "
                "If it is running, check that both have --keys from the same folder."
            )
        self._waited += seconds
        if self._waited >= _SECONDS_BETWEEN_NOTES:
            self._waited = 0.0
            if self._unheard > _SECONDS_BETWEEN_NOTES / 2:
                log.info("waiting for %s", absent)
            elif self._note:
                log.info("%s", self._note)

    def _receive_command(self) -> None:
        frame = self._control.recv()
        try:
            command = unpack_command(frame)
        except ValueError:
            log.warning("ignored a malformed message from the orchestrator's address")
            return
        if command.action == "refused":
            raise RunError(f"the orchestrator refused this {self.role}: {command.note}")
        if self.status.run not in (None, command.run):
            if command.note and command.note != self._note:
                log.warning("another run's orchestrator says: %s", command.note)
            self._note = command.note
        elif not self._finished.is_set():
            self._execute(command)

    def _execute(self, command: Command) -> None:
        status, phase = self.status, self.status.phase
        self._unheard, self._abandoned, self._note = 0.0, 0.0, command.note
        status.fingerprint, status.stored = command.fingerprint, max(status.stored, command.stored)
        if command.action == "go":
            self._started = time.monotonic() - command.elapsed
        self._backlog.mark_stored(command.stored)
        if command.resend:
            self._backlog.rewind()
        if command.assignment is not None and status.run is None:
            self._decoder = self.prepare(command.run, command.assignment)
            self._open_port(command.peers)
            timing = command.assignment.timing
            self._dwell &= timing.period is None
            self._timeout, self._tick = timing.timeout, timing.tick
            status.run, status.phase = command.run, "connecting"
        if command.routes is not None and status.run is not None:
            self.outbox.route(command.routes)
            if status.routes_version is None:
                self._sockets.read(
                    self._data_socket, self.guarded(self._receive_message), self._dwell
                )
                self.connected()
            status.routes_version = command.routes_version

        if command.action == "exit":
            self._finished.set()
        elif command.action == "stop" and status.phase != "done":
            self._stop("done")
        elif command.action == "go" and status.phase == "running":
            self.follow(command)
        elif (
            command.action == "go" and status.phase != "done" and status.routes_version is not None
        ):
            status.phase = "running"
            self.start(command)
        if status.phase != phase and status.phase in ("connecting", "ready"):
            self.report()

    def _open_port(self, peers: Peers | None) -> None:
        """Not sooner, since only the assignment says who may send, and how much."""
        self._senders = None
        if self._endpoints.keys is not None:
            assert peers is not None
            self._senders, self.outbox.receivers = peers.senders, peers.receivers
            self._sockets.admit(peers.senders.values())
        self._data_socket = self._sockets.open(zmq.PULL, self._port, self._decoder.largest_frame)

    def _receive_message(self) -> None:
        senders = self._senders
        frame, key = (
            (self._data_socket.recv(), "") if senders is None else receive_signed(self._data_socket)
        )
        try:
            message = self._decoder.decode(frame)
            if senders is not None and senders.get(message.channel) != key:
                raise MalformedMessage("on another service's channel")
        except MalformedMessage as fault:
            self.reject(fault)
        else:
            self.receive(message, frame)

    def _stop(self, phase: Any) -> None:
        if self.status.run is not None:
            self.halt()
        self.status.phase = phase
        self.report()

    def _fail(self, error: Exception) -> None:
        if self._failure is None:
            if isinstance(error, RunError | InputError):
                self.status.error = str(error)
            else:
                log.error("failed", exc_info=error)
                self.status.error = explain(error)
            self._failure = RunError(self.status.error)
        self._finished.set()
