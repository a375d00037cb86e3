import contextlib
import ctypes
import socket
import sys

import psutil
import pytest

pytest.register_assert_rewrite("tests.support")

from fdinet.protocol.addresses import PASSWORD_VARIABLE, USERNAME_VARIABLE  # noqa: E402
from tests.brokers import Mosquitto  # noqa: E402
from tests.support import PATIENCE, Cli, listening, require  # noqa: E402

_PR_SET_CHILD_SUBREAPER = 36


@pytest.fixture
def no_leaks():
    """Fails a test that leaves a process or a listening port behind, and ends the process."""
    if sys.platform == "linux":
        # Orphans then become our children rather than init's, so none escapes the count.
        ctypes.CDLL(None).prctl(_PR_SET_CHILD_SUBREAPER, 1, 0, 0, 0)
    me = psutil.Process()
    children, ports = set(me.children(recursive=True)), listening(me)
    yield
    _, left = psutil.wait_procs(set(me.children(recursive=True)) - children, timeout=5)
    for process in left:
        with contextlib.suppress(psutil.NoSuchProcess):
            process.kill()
    psutil.wait_procs(left, timeout=5)
    assert not left, "processes were left behind"
    assert listening(me) <= ports, "ports were left open"


@pytest.fixture
def cli(tmp_path, tmp_path_factory, no_leaks):
    """The `fdinet` command, with `tmp_path` as its working folder."""
    runner = Cli(tmp_path, tmp_path_factory.mktemp("output"))
    yield runner
    running = [job.process for job in runner.jobs if job.process.poll() is None]
    for process in running:
        process.kill()
        process.wait()
    assert not running, "commands were left running"


@pytest.fixture
def free_port():
    """Gives loopback ports for a service that must be named before it listens."""
    with contextlib.ExitStack() as held:

        def reserve():
            holder = held.enter_context(socket.socket())
            holder.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
            holder.bind(("127.0.0.1", 0))
            port = holder.getsockname()[1]
            # Linux lets the service bind beside the holder, and hands the port to nobody else.
            if sys.platform != "linux":
                holder.close()
            return port

        yield reserve


@pytest.fixture
def broker(tmp_path_factory, free_port, monkeypatch, no_leaks):
    for variable in (USERNAME_VARIABLE, PASSWORD_VARIABLE):
        monkeypatch.delenv(variable, raising=False)
    mosquitto = Mosquitto(tmp_path_factory.mktemp("broker"), free_port())
    yield mosquitto
    mosquitto.stop()


@pytest.fixture
def page(no_leaks):
    """A tab of a real browser."""
    from playwright.sync_api import expect, sync_playwright

    chromium = require("chromium")
    expect.set_options(timeout=1000 * PATIENCE)
    with sync_playwright() as playwright:
        # No name resolves, so not even the browser's own services leave this machine.
        offline = "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"
        with playwright.chromium.launch(executable_path=chromium, args=[offline]) as browser:
            page = browser.new_page(viewport={"width": 1100, "height": 600})
            page.set_default_timeout(1000 * PATIENCE)
            yield page
