"""The Parquet parts of one table, read so that each step shows once while they are merged."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import pyarrow as pa
import pyarrow.parquet as pq

from fdinet.errors import RunError

_NAME = re.compile(r"(\d+)-(\d+)\.parquet")


class Part(NamedTuple):
    first: int
    last: int
    path: Path

    @classmethod
    def of(cls, folder: Path, first: int, last: int) -> "Part":
        return cls(first, last, folder / f"{first:012}-{last:012}.parquet")

    @property
    def steps(self) -> int:
        return self.last - self.first + 1


def open_part(path: Path, schema: pa.Schema) -> pq.ParquetWriter:
    repetitive = [name for name in ("step", "node", "receiver", "sender") if name in schema.names]
    return pq.ParquetWriter(path, schema, use_dictionary=repetitive, write_statistics=["step"])


def list_parts(folder: Path) -> list[Part]:
    """In the order of steps, without those that a merged part has replaced."""
    # A listing can miss what is written or merged meanwhile. A second has all up to its end.
    before = _listing(folder)
    while not before <= (again := _listing(folder)):
        before = again
    end = max((part.last for part in before), default=0)
    found = [part for part in again if part.first <= end]
    parts: list[Part] = []
    for part in sorted(found, key=lambda part: (part.first, -part.last)):
        if not parts or part.last > parts[-1].last:
            parts.append(part)
    return parts


def _listing(folder: Path) -> set[Part]:
    named = ((_NAME.fullmatch(path.name), path) for path in folder.glob("*.parquet"))
    return {Part(int(name[1]), int(name[2]), path) for name, path in named if name}


def read_parts(folder: Path, parts: list[Part]) -> Iterator[pa.Table]:
    """The steps of these parts, wherever they are by then. No piece ends within a step."""
    done, end, ahead = -1, parts[-1].last, parts[::-1]
    while done < end:
        part = ahead.pop()
        try:
            for piece in row_groups(part.path):
                if part.first <= done or part.last > end:
                    piece = _between(piece, done, end)
                yield piece
            done = part.last
        except (OSError, pa.ArrowException) as error:
            ahead = [other for other in reversed(list_parts(folder)) if other.last > done]
            if not ahead or ahead[-1] == part or ahead[-1].first > part.first:
                raise RunError(f"cannot read {part.path}: {error}") from error


def _between(table: pa.Table, after: int, through: int) -> pa.Table:
    # Here, since it is slow to import and seldom needed.
    import pyarrow.compute as pc

    return table.filter((pc.field("step") > after) & (pc.field("step") <= through))


def row_groups(path: Path) -> Iterator[pa.Table]:
    with pq.ParquetFile(path) as file:
        if not file.num_row_groups:
            yield file.schema_arrow.empty_table()
        for number in range(file.num_row_groups):
            yield file.read_row_group(number, use_threads=False)


def write_group(writer: pq.ParquetWriter, table: pa.Table) -> None:
    """As one row group, which is what a reader or a merge holds in memory."""
    writer.write_table(table, row_group_size=max(table.num_rows, 1))
