"""Merging a run's small parts in the background, so that weeks of them stay few."""

import contextlib
import logging
import os
import shutil
import threading
from collections.abc import Iterator
from concurrent.futures import CancelledError
from itertools import accumulate
from pathlib import Path
from typing import Self

import pyarrow as pa
import pyarrow.parquet as pq

from fdinet.errors import RunError
from fdinet.results.records import Chunk
from orchestrator.storage.parquet import Part, list_parts, open_part, row_groups, write_group
from orchestrator.storage.run_folder import tables_in, whole_file

log = logging.getLogger("fdinet")

_AT_A_TIME = 16
# A merge makes the oldest of its parts this many times longer, so a row is rewritten seldom.
_GROWTH = 4
_FINAL_BYTES = 128 * 2**20
_GROUP_BYTES = 2 * 2**20
_SECONDS_AFTER_A_FAILURE = 60.0


class Compactor:
    """Works in a thread of its own within its `with` block. Show it each chunk once stored."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._stored = 0
        self._stored_more, self._closing = threading.Event(), threading.Event()
        self._thread = threading.Thread(target=self._work, name="compactor")

    def __enter__(self) -> Self:
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._closing.set()
        self._stored_more.set()
        self._thread.join()

    def watch(self, chunk: Chunk) -> None:
        self._stored = chunk.last
        self._stored_more.set()

    def compact(self) -> None:
        """Later steps are left alone: they are not in every table yet, and may be taken back."""
        for table in tables_in(self._folder):
            while parts := _due(self._folder / table, self._stored):
                self._merge(parts)
                pa.default_memory_pool().release_unused()

    def _work(self) -> None:
        while self._stored_more.wait():
            self._stored_more.clear()
            if self._closing.is_set():
                return
            try:
                self.compact()
            except CancelledError:
                return
            except (RunError, OSError, pa.ArrowException) as error:
                log.warning("the tables' parts stay unmerged for now: %s", error)
                self._closing.wait(_SECONDS_AFTER_A_FAILURE)

    def _merge(self, parts: list[Part]) -> None:
        folder = parts[0].path.parent
        # The copy must not take the room that the run itself needs.
        if shutil.disk_usage(folder).free < 2 * sum(part.path.stat().st_size for part in parts):
            raise RunError("the disk is nearly full")
        with whole_file(Part.of(folder, parts[0].first, parts[-1].last).path) as draft:
            with open_part(draft, pq.read_schema(parts[0].path)) as writer:
                for group in self._groups(parts):
                    write_group(writer, group)
            # A power cut must not find the old parts gone and the new one unwritten.
            with draft.open("rb") as file:
                os.fsync(file.fileno())
        for part in parts:
            with contextlib.suppress(FileNotFoundError):
                part.path.unlink()

    def _groups(self, parts: list[Part]) -> Iterator[pa.Table]:
        held, size = [], 0
        for piece in (piece for part in parts for piece in row_groups(part.path)):
            if self._closing.is_set():
                raise CancelledError
            held.append(piece)
            size += piece.nbytes
            if size >= _GROUP_BYTES:
                yield pa.concat_tables(held)
                held, size = [], 0
        if held:
            yield pa.concat_tables(held)


def _due(folder: Path, through: int) -> list[Part]:
    """The next parts to merge, if any."""
    parts: list[Part] = []
    sizes: list[int] = []
    for part in reversed([p for p in list_parts(folder) if 0 < p.last <= through]):
        if (size := part.path.stat().st_size) >= _FINAL_BYTES:
            break
        parts.insert(0, part)
        sizes.insert(0, size)
    for count, size in enumerate(accumulate(sizes), 1):
        if size >= 2 * _FINAL_BYTES:
            return parts[:count]
    for start in range(len(parts) - _AT_A_TIME + 1):
        tier = parts[start : start + _AT_A_TIME]
        if _GROWTH * tier[0].steps <= sum(part.steps for part in tier):
            return tier
    return []
