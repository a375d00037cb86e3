"""A sweep's folder, which keeps each finished cell so that none is measured twice."""

import contextlib
import fcntl
import hashlib
import json
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Executor, as_completed
from importlib.metadata import version
from pathlib import Path
from typing import Any, Protocol

from fdinet.errors import InputError, RunError
from fdinet.simulation.measures import Measured
from orchestrator.console.signals import Interruption
from orchestrator.parallel.executor import outcome
from orchestrator.parallel.task import Task
from orchestrator.storage.run_folder import FORMAT, claim_folder, whole_file

MANIFEST = "sweep.json"
RESULTS = "results.json"


class Cell(Protocol):
    @property
    def task(self) -> Task[Measured]: ...


class Plan(Protocol):
    """A sweep's cells, and what tells it from any other."""

    command: str
    name: str
    facts: dict[str, Any]

    @property
    def cells(self) -> Sequence[Cell]: ...

    def fingerprint(self) -> str: ...


def versions() -> dict[str, str]:
    return {package: version(package) for package in ("fdinet", "numpy")}


def digest(parts: Iterable[bytes]) -> str:
    return hashlib.sha256(b"".join(hashlib.sha256(part).digest() for part in parts)).hexdigest()


class Checkpoint:
    def __init__(self, sweep: Plan, folder: Path) -> None:
        self.sweep, self.folder = sweep, folder
        self.done: dict[int, Measured] = {}
        for number in range(len(sweep.cells)):
            # What a power cut has damaged is measured again.
            with contextlib.suppress(InputError):
                self.done[number] = read_cell(folder, number)

    def complete(self, pool: Executor, show: Callable[[int], None]) -> None:
        """Measure the cells that are missing."""
        cells = self.sweep.cells
        show(len(self.done))
        with Interruption() as interruption:
            missing = [number for number in range(len(cells)) if number not in self.done]
            futures = {pool.submit(cells[number].task.run): number for number in missing}
            for future in as_completed(futures):
                number = futures[future]
                try:
                    measured = outcome(future)
                except (RunError, InputError) as error:
                    raise RunError(f"{cells[number]}: {error}") from error
                with interruption.held():
                    write_json(_path(self.folder, number), measured)
                    self.done[number] = measured
                show(len(self.done))


def read_cell(folder: Path, number: int) -> Measured:
    try:
        measured: Measured = json.loads(_path(folder, number).read_bytes())
    except (OSError, ValueError):
        raise InputError(f"{_path(folder, number)} is missing or damaged. Restore it.") from None
    return measured


def _path(folder: Path, number: int) -> Path:
    return folder / "cells" / f"{number:04}.json"


@contextlib.contextmanager
def open_checkpoint(sweep: Plan, out: Path | None) -> Iterator[Checkpoint]:
    """A new folder, or that of the same sweep if it is unfinished and nobody is at work on it."""
    manifest = {"format": FORMAT, "fingerprint": sweep.fingerprint()} | sweep.facts
    if out is None or not (out / MANIFEST).is_file():
        out = claim_folder(out, f"{sweep.command}-{sweep.name}", first=MANIFEST)
        write_json(out / MANIFEST, manifest)
    with (out / MANIFEST).open("rb") as file:
        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise InputError(f"another sweep is running in {out}. Choose another.") from None
        if (out / RESULTS).exists():
            raise InputError(
                f"{out} holds a finished sweep, which is never overwritten. Choose another."
            )
        present = sweep.facts["versions"]
        try:
            saved = json.load(file)
            same = saved["fingerprint"] == manifest["fingerprint"]
            began_with = {package: saved["versions"][package] for package in present}
        except (ValueError, KeyError, TypeError):
            same, began_with = False, present
        if began_with != present:
            needed = " and ".join(f"{package} {number}" for package, number in began_with.items())
            raise InputError(
                f"{out} holds a sweep that began with {needed}, and other versions could give "
                "other results. Install those to resume it, or choose another folder."
            )
        if not same:
            raise InputError(
                f"{out} holds a different sweep, which is never overwritten. To resume it, use "
                f"the options and files that it began with (see its {MANIFEST}). Or choose another."
            )
        yield Checkpoint(sweep, out)


def write_json(path: Path, value: object) -> None:
    with whole_file(path) as draft:
        draft.write_text(json.dumps(value, indent=2, allow_nan=False) + "\n")
