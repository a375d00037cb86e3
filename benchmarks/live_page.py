"""What an open live page costs in rounds per second.

Turns with and without a watcher alternate within one run, so a drift in the machine's speed
falls on both. The page's requests alone stand for a browser on another machine.
"""

import contextlib
import re
import shutil
import signal
import subprocess
import tempfile
import time
from argparse import ArgumentParser
from collections.abc import Callable, Iterator
from pathlib import Path

from playwright.sync_api import sync_playwright

from benchmarks.harness import FDINET, print_table, spread
from orchestrator.live.client import Client

Wait = Callable[[float], None]
Watcher = Callable[[str], contextlib.AbstractContextManager[Wait]]


@contextlib.contextmanager
def nobody(link: str) -> Iterator[Wait]:
    yield time.sleep


@contextlib.contextmanager
def requests(link: str) -> Iterator[Wait]:
    def poll(seconds: float) -> None:
        client, end = Client.at(link, None), time.monotonic() + seconds
        while time.monotonic() < end:
            for path in ("state", "plots", "node?id=5"):
                client.call("GET", f"/api/{path}")
            time.sleep(1)

    yield poll


@contextlib.contextmanager
def chromium(link: str) -> Iterator[Wait]:
    offline = "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"
    with (
        sync_playwright() as playwright,
        playwright.chromium.launch(executable_path=shutil.which("chromium"), args=[offline]) as app,
    ):
        page = app.new_page(viewport={"width": 1440, "height": 900})
        page.goto(link)
        page.locator(".plot svg").first.wait_for()
        page.locator("#graph .node[data-node='5']").last.click()
        page.wait_for_timeout(2000)
        yield lambda seconds: page.wait_for_timeout(1000 * seconds)


def pace(link: str, watcher: Watcher, seconds: float) -> float:
    with watcher(link) as wait:
        first, began = _next_store(link)
        wait(seconds)
        last, ended = _next_store(link)
    return (last - first) / (ended - began)


def _next_store(link: str) -> tuple[int, float]:
    """Steps reach the disk about once a second, so the clock is read just as they do."""
    client = Client.at(link, None)
    before = client.call("GET", "/healthz")["step"]
    while (step := client.call("GET", "/healthz")["step"]) == before:
        time.sleep(0.05)
    return step, time.monotonic()


@contextlib.contextmanager
def _long_run(*arguments: str) -> Iterator[str]:
    with tempfile.TemporaryDirectory() as scratch, Path(scratch, "err").open("w") as err:
        command = [FDINET, "run", "--steps", "10000000", "--out", f"{scratch}/run", *arguments]
        with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=err) as run:
            try:
                while not (link := re.search(r"http://\S+(?=\n)", Path(err.name).read_text())):
                    if run.poll() is not None:
                        raise SystemExit(Path(err.name).read_text())
                    time.sleep(0.1)
                yield link[0]
            finally:
                run.send_signal(signal.SIGINT)


def main() -> None:
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("--repeats", type=int, default=5)
    parser.add_argument("--seconds", type=float, default=15, help="The length of each turn.")
    options, for_run = parser.parse_known_args()
    watchers = {"Nobody": nobody, "The page's requests": requests, "Chromium here": chromium}
    with _long_run(*for_run) as link:
        pace(link, requests, 2)
        turns = [
            {name: pace(link, watcher, options.seconds) for name, watcher in watchers.items()}
            for _ in range(options.repeats)
        ]
    rows = [
        (
            name,
            spread([turn[name] for turn in turns], 0),
            spread([100 * (1 - turn[name] / turn["Nobody"]) for turn in turns]),
        )
        for name in watchers
    ]
    print_table(("Watcher", "Rounds/s", "Cost, %"), *rows)


if __name__ == "__main__":
    main()
