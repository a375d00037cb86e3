import os
import signal
import sys

import pytest

from fdinet.errors import InputError, RunError
from orchestrator.parallel.fork import forked

pytestmark = [
    pytest.mark.skipif(sys.platform != "linux", reason="only Linux forks"),
    pytest.mark.usefixtures("no_leaks"),
    pytest.mark.filterwarnings("ignore:.*multi-threaded:DeprecationWarning"),
]


def pid(target):
    return os.getpid()


def refuse(*target):
    raise InputError("no")


def never_end(target):
    signal.pause()


def test_calls_change_the_forks_copy_in_order():
    with forked(target := [], prepare=lambda: target.append("prepared")) as calls:
        calls.submit(list.append, 1)
        assert calls.submit(list.copy).result() == ["prepared", 1]
    assert target == []


def test_the_fork_outlives_faults_and_signals_to_stop():
    with forked([], prepare=refuse) as calls:
        with pytest.raises(InputError, match="no"):
            calls.submit(refuse).result()
        os.kill(fork := calls.submit(pid).result(), signal.SIGTERM)
        assert calls.submit(pid).result() == fork


def test_a_fork_that_dies_is_reported():
    with forked([], prepare=list) as calls:
        os.kill(calls.submit(pid).result(), signal.SIGKILL)
        with pytest.raises(RunError, match="died"):
            calls.submit(pid).result()


def test_the_block_does_not_wait_for_a_call():
    with forked([], prepare=list) as calls:
        pending = calls.submit(never_end)
    assert isinstance(pending.exception(), RunError)


def test_without_a_process_to_spare_the_calls_are_made_here(monkeypatch):
    def fail():
        raise BlockingIOError

    monkeypatch.setattr(os, "fork", fail)
    with forked([], prepare=list) as calls:
        assert calls.submit(pid).result() == os.getpid()
