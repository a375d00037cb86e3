"""Calling an object's methods in a fork of this process, to have a second core do that work."""

import contextlib
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from multiprocessing.connection import Connection, Pipe
from typing import Any, Generic, NoReturn, TypeVar

from fdinet.errors import RunError
from fdinet.net.signals import STOP_SIGNALS
from orchestrator.parallel.local import cores

T = TypeVar("T")
R = TypeVar("R")


class Calls(Generic[T]):
    """Calls on `target`, each made at once and in this process."""

    def __init__(self, target: T) -> None:
        self._target = target

    def submit(self, method: Callable[..., R], *arguments: object) -> Future[R]:
        done: Future[R] = Future()
        done.set_result(method(self._target, *arguments))
        return done


class _ForkedCalls(Calls[T]):
    """Calls on the fork's copy of the target, made in order."""

    def __init__(self, pipe: Connection, thread: ThreadPoolExecutor) -> None:
        self._pipe, self._thread = pipe, thread

    def submit(self, method: Callable[..., R], *arguments: object) -> Future[R]:
        return self._thread.submit(self._call, method, arguments)

    def _call(self, method: Callable[..., Any], arguments: tuple[object, ...]) -> Any:
        try:
            self._pipe.send((method, arguments))
            result, fault = self._pipe.recv()
        except (EOFError, OSError):
            raise RunError("a worker died. Memory may have run out.") from None
        if fault is not None:
            raise fault
        return result


def can_fork() -> bool:
    """Whether a fork is safe, and has a core to run on."""
    return sys.platform == "linux" and threading.active_count() == 1 and cores() > 1


@contextlib.contextmanager
def forked(target: T, prepare: Callable[[], object]) -> Iterator[Calls[T]]:
    """The fork starts with `prepare`, and is killed at the end of the block.

    If the system has no process to spare, the calls are made here.
    """
    ours, theirs = Pipe()
    try:
        pid = os.fork()
    except OSError:
        pid = None
    if pid == 0:
        ours.close()
        _serve(target, prepare, theirs)
    theirs.close()
    with ours, ThreadPoolExecutor(1) as thread:
        try:
            yield _ForkedCalls(ours, thread) if pid else Calls(target)
        finally:
            if pid:
                # If SIGCHLD is ignored, the system has done the waiting.
                with contextlib.suppress(ProcessLookupError, ChildProcessError):
                    os.kill(pid, signal.SIGKILL)
                    os.waitpid(pid, 0)


def _serve(target: object, prepare: Callable[[], object], pipe: Connection) -> NoReturn:
    """Until the pipe closes, which it does however the parent ends."""
    try:
        # A signal to the whole group is for the parent, which still needs this process then.
        for number in STOP_SIGNALS:
            signal.signal(number, signal.SIG_IGN)
        # What fails here fails again in the call that needs it, and is reported there.
        with contextlib.suppress(Exception):
            prepare()
        while True:
            method, arguments = pipe.recv()
            try:
                pipe.send((method(target, *arguments), None))
            except Exception as fault:
                pipe.send((None, fault))
    finally:
        os._exit(0)
