"""Forks a run's services from one light process, so that they start fast and share memory.

It reads one line of JSON, reports each exit as a line of JSON, and kills whatever is left when
its input closes, which happens however the launcher ends. `multiprocessing`'s fork server would
not outlive a killed launcher to do that.
"""

import contextlib
import gc
import json
import os
import select
import shutil
import signal
import sys
import traceback
from dataclasses import replace
from pathlib import Path
from typing import NoReturn

from fdinet.attacks import ATTACKS
from fdinet.defenses import DEFENSES
from fdinet.estimators import ESTIMATORS
from fdinet.net.endpoints import Endpoints
from fdinet.net.keys import load_keys
from fdinet.net.process import log_to_stderr, run_service
from fdinet.protocol.addresses import Address
from orchestrator.launch.roles import service_class

_POLL_SECONDS = 0.02
_CROWD_NICENESS = 10


def main() -> None:
    for role in ("node", "attacker"):
        service_class(role)
    for registry in (ATTACKS, DEFENSES, ESTIMATORS):
        for name in registry.shipped():
            registry.find(name)
    if not (line := sys.stdin.readline()):
        return
    request = json.loads(line)
    folder = request["folder"] and Path(request["folder"])
    endpoints = Endpoints(Address.parse(request["orchestrator"]), folder=folder)
    if sys.platform == "linux":
        # A node that a message wakes then waits its turn, and finds several messages at once.
        with contextlib.suppress(OSError):
            os.sched_setscheduler(0, os.SCHED_BATCH, os.sched_param(0))
    # Or the garbage collector would write to every object, and each child would get a copy.
    gc.freeze()
    children: dict[int, int] = {}
    try:
        for number, (role, name, log) in enumerate(request["services"]):
            if (pid := os.fork()) == 0:
                if role == "node" and request["crowded"]:
                    # The attacker and the orchestrator serve them all, and need more than 1 / N.
                    os.nice(_CROWD_NICENESS)
                _serve(role, name, log, endpoints, request["keys"])
            children[pid] = number
        _watch(children)
    except BrokenPipeError:
        pass
    finally:
        for pid in children:
            os.kill(pid, signal.SIGKILL)
        for pid in children:
            os.waitpid(pid, 0)
        if folder:
            shutil.rmtree(folder, ignore_errors=True)


def _watch(children: dict[int, int]) -> None:
    while children:
        pid, status = os.waitpid(-1, os.WNOHANG)
        if pid:
            report = [children.pop(pid), pid, os.waitstatus_to_exitcode(status)]
            os.write(sys.stdout.fileno(), json.dumps(report).encode() + b"\n")
        elif select.select([sys.stdin], [], [], _POLL_SECONDS)[0]:
            return


def _serve(role: str, name: str, log: str, endpoints: Endpoints, keys: str | None) -> NoReturn:
    code = 1
    try:
        descriptor = os.open(log, os.O_WRONLY | os.O_CREAT | os.O_APPEND, 0o666)
        for stream in (sys.stdout, sys.stderr):
            os.dup2(descriptor, stream.fileno())
        log_to_stderr()
        if keys is not None:
            endpoints = replace(endpoints, keys=load_keys(Path(keys), role, name))
        code = run_service(service_class(role)(name, endpoints), parent_pipe=sys.stdin.fileno())
    except BaseException:
        traceback.print_exc()
    finally:
        # On a full disk too, the child must never return into its parent's code.
        with contextlib.suppress(OSError):
            sys.stdout.flush()
        os._exit(code)


if __name__ == "__main__":
    main()
