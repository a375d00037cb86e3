"""What lets a stand-alone orchestrator that was killed go on with its run."""

import asyncio
import contextlib
import fcntl
import hashlib
import logging
import os
import time
from collections.abc import AsyncIterator, Iterator
from dataclasses import asdict, dataclass, replace
from pathlib import Path

from pydantic import TypeAdapter

from fdinet.errors import InputError, RunError
from fdinet.files.yaml.api import read_yaml
from fdinet.scenario.attacks import choose_attack
from fdinet.scenario.bundle import SCENARIO_FILE, bundle
from orchestrator.coordination.failover import Failover
from orchestrator.coordination.membership import Loss
from orchestrator.planning.plan import Plan
from orchestrator.service.server import Orchestrator
from orchestrator.storage.parquet import list_parts
from orchestrator.storage.reload import stored_chunks
from orchestrator.storage.run_folder import SUMMARY, RunReader, RunWriter, tables_in

log = logging.getLogger("fdinet")

CHECKPOINT = "resume.json"
_SECONDS_BETWEEN_LOOKS = 0.1


@dataclass(frozen=True)
class _Checkpoint:
    """What the tables and the saved scenario do not tell."""

    fingerprint: int
    run: int
    started: float | None  # step 1, in seconds since 1970
    losses: list[Loss]


def unfinished(folder: Path) -> bool:
    with contextlib.suppress(OSError):
        return (folder / CHECKPOINT).exists() and not (folder / SUMMARY).exists()
    return False


@contextlib.asynccontextmanager
async def recoverable(orchestrator: Orchestrator, folder: Path) -> AsyncIterator[RunWriter]:
    """Resume the folder's run or begin one, and keep its checkpoint up to date."""
    coordinator = orchestrator.coordinator
    coordinator.fingerprint = _fingerprint(coordinator.plan)
    coordinator.failover = Failover(coordinator.plan, coordinator.fingerprint)
    with _locked(folder):
        if (folder / SUMMARY).exists():
            raise InputError(f"the run in {folder} has finished, and is never overwritten")
        if resumed := unfinished(folder):
            _resume(orchestrator, folder)
        writer = RunWriter(folder, coordinator.plan.scenario, resumed)
        keeper = asyncio.create_task(_keep_checkpoint(orchestrator, writer))
        try:
            yield writer
        finally:
            keeper.cancel()
            if (folder / SUMMARY).exists():
                with contextlib.suppress(OSError):
                    (folder / CHECKPOINT).unlink()


@contextlib.contextmanager
def _locked(folder: Path) -> Iterator[None]:
    """The system lets go of this lock however the process ends."""
    descriptor = os.open(folder, os.O_RDONLY)
    try:
        try:
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise InputError(f"the run in {folder} is still going on. Choose another.") from None
        except OSError:
            if unfinished(folder):
                raise InputError(f"cannot lock {folder}, so its run may be going on") from None
        yield
    finally:
        os.close(descriptor)


def _fingerprint(plan: Plan) -> int:
    files = [(name, hashlib.sha256(data).digest()) for name, data in bundle(plan.scenario).items()]
    services = [(service.name, service.nodes.tolist()) for service in plan.services]
    digest = hashlib.sha256(repr((files, services)).encode() + plan.tapped.tobytes()).digest()
    return int.from_bytes(digest[:7])


async def _keep_checkpoint(orchestrator: Orchestrator, writer: RunWriter) -> None:
    coordinator, saved = orchestrator.coordinator, None
    while True:
        losses = list(coordinator.membership.losses)
        state = _Checkpoint(
            coordinator.fingerprint, coordinator.run, coordinator.progress.started_at, losses
        )
        if state != saved:
            saved = state
            if state.started is not None:
                state = replace(state, started=state.started + time.time() - time.monotonic())
            try:
                writer.write_json(CHECKPOINT, asdict(state))
            except RunError as error:
                coordinator.fail(str(error))
        await asyncio.sleep(_SECONDS_BETWEEN_LOOKS)


def _resume(orchestrator: Orchestrator, folder: Path) -> None:
    coordinator = orchestrator.coordinator
    scenario, reader = coordinator.plan.scenario, RunReader(folder)
    try:
        saved = TypeAdapter(_Checkpoint).validate_json((folder / CHECKPOINT).read_bytes())
        if saved.fingerprint != coordinator.fingerprint:
            raise InputError(
                f"{folder} holds an unfinished run of another scenario, --workers or --tap, and a "
                "run is never overwritten. Repeat its command to resume it, or choose another."
            )
        attacks = read_yaml(folder / SCENARIO_FILE)["attacks"]  # type: ignore[index]
        coordinator.plan.set_attacks(
            [choose_attack(data, scenario.model, scenario.folder, "attacks") for data in attacks]
        )
        stored = _tidy(folder)
    except InputError:
        raise
    except OSError as error:
        raise InputError(f"cannot resume the run in {folder}: {error.strerror}") from None
    except (ValueError, LookupError, TypeError):
        raise InputError(f"cannot resume the run in {folder}: its files are damaged") from None
    log.info("resuming the run in %s after step %d", folder, stored)
    for chunk in stored_chunks(reader, scenario):
        orchestrator.scores.add(chunk)
        coordinator.gaps.add(chunk)
    coordinator.membership.losses = saved.losses
    started = None if saved.started is None else saved.started - time.time() + time.monotonic()
    coordinator.inherit(saved.run, stored, started)


def _tidy(folder: Path) -> int:
    """Remove what a write or a merge left half done. The last step that all tables have."""
    tables = {folder / name: list_parts(folder / name) for name in tables_in(folder)}
    stored = min(parts[-1].last for parts in tables.values())
    for table, parts in tables.items():
        kept = {part.path for part in parts if part.last <= stored}
        for path in {*table.glob("[0-9]*-*.parquet"), *table.glob(".*.parquet.*")} - kept:
            path.unlink()
    return stored
