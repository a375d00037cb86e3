"""The run folder: writing it as the run goes, and reading it back.

Arrow and the scenario are slow to import, and many callers need only one of them or neither.
"""

import json
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import datetime
from importlib.metadata import version
from itertools import count
from pathlib import Path
from platform import python_version
from typing import TYPE_CHECKING, Any

from fdinet.errors import InputError, RunError

if TYPE_CHECKING:
    import pyarrow as pa

    from fdinet.results.records import Chunk
    from fdinet.scenario import Scenario

FORMAT = 1
RUNS = Path("runs")
MANIFEST = "run.json"
SUMMARY = "summary.json"
ERRORS = "errors.json"


def claim_folder(out: Path | None, name: str, parent: Path = RUNS, first: str = MANIFEST) -> Path:
    """Make `out`, or else a folder named by scenario and time. It never holds an earlier run.

    It gets a placeholder named `first`, which the caller replaces with the real file.
    """
    try:
        if out is not None:
            out.mkdir(parents=True, exist_ok=True)
            if any(out.iterdir()):
                raise InputError(
                    f"{out} is not empty, and a run is never overwritten. Choose another."
                )
        folder = out or _new_folder(name, parent)
        # Of two runs that race for an empty folder, only one can make this.
        with (folder / first).open("x") as placeholder:
            placeholder.write('{"status": "unfinished"}\n')
    except OSError as error:
        raise InputError(
            f"cannot make the run folder {out or parent}: {error.strerror}. "
            "Choose another with --out."
        ) from None
    return folder


def _new_folder(name: str, parent: Path) -> Path:
    stem = re.sub(r"[^\w-]+", "-", name)[:40].strip("-") or "run"
    stem += f"-{datetime.now():%Y%m%d-%H%M%S}"
    parent.mkdir(parents=True, exist_ok=True)
    folder, attempts = parent / stem, count(2)
    while True:
        try:
            folder.mkdir()
        except FileExistsError:
            folder = parent / f"{stem}-{next(attempts)}"
        else:
            return folder


@contextmanager
def whole_file(path: Path) -> Iterator[Path]:
    """A hidden file to write, which then takes the place of `path` in one move."""
    draft = path.with_name(f".{path.name}.{os.getpid()}")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        yield draft
        draft.replace(path)
    except OSError as error:
        raise RunError(f"cannot write {path}: {os.strerror(error.errno or 5)}") from error
    finally:
        with suppress(OSError):
            draft.unlink()


def write_files(contents: dict[str, bytes], folder: Path) -> None:
    for name, content in contents.items():
        with whole_file(folder / name) as draft:
            draft.write_bytes(content)


def write_json(path: Path, value: object) -> None:
    with whole_file(path) as draft:
        draft.write_text(json.dumps(value, indent=2, allow_nan=False) + "\n")


def tables_in(folder: Path) -> list[str]:
    from fdinet.results.tables import OPTIONAL_TABLES, TABLES

    return [*TABLES, *(name for name in OPTIONAL_TABLES if (folder / name).is_dir())]


class RunWriter:
    def __init__(self, folder: Path, scenario: "Scenario", resumed: bool = False) -> None:
        from fdinet.results.records import Chunk
        from fdinet.results.tables import Tabulator
        from fdinet.scenario.bundle import bundle

        self.folder = folder
        self._tabulate = Tabulator(scenario.model, scenario.ids, scenario.states)
        if resumed:
            return
        write_files(bundle(scenario), folder)
        versions = {package: version(package) for package in ("fdinet", "numpy", "pyzmq")}
        manifest = {
            "format": FORMAT,
            "started": datetime.now().astimezone().isoformat(timespec="seconds"),
            "versions": versions | {"python": python_version()},
        }
        self.write_json(MANIFEST, manifest)
        # Tables without rows still have columns.
        self._write_tables(Chunk.blank(scenario.model, 1, 0), 0, 0)

    def write_json(self, name: str, value: object) -> None:
        write_json(self.folder / name, value)

    def write_scenario(self, scenario: "Scenario", steps: int | None) -> None:
        """Bring the saved scenario up to date with its present attacks, and end it at `steps`."""
        from fdinet.files.yaml.api import dump_yaml, read_yaml
        from fdinet.scenario.bundle import SCENARIO_FILE

        saved = read_yaml(self.folder / SCENARIO_FILE)
        assert isinstance(saved, dict)
        saved["attacks"] = scenario.to_dict()["attacks"]
        with whole_file(self.folder / SCENARIO_FILE) as draft:
            draft.write_bytes(dump_yaml(saved | ({"steps": steps} if steps else {})).encode())

    def write(self, chunk: "Chunk") -> None:
        self._write_tables(chunk, chunk.first, chunk.last)

    def _write_tables(self, chunk: "Chunk", first: int, last: int) -> None:
        from orchestrator.storage.parquet import Part, open_part, write_group

        for name, table in self._tabulate(chunk).items():
            path = Part.of(self.folder / name, first, last).path
            with whole_file(path) as draft, open_part(draft, table.schema) as writer:
                write_group(writer, table)


class RunReader:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        try:
            self.manifest: dict[str, Any] = json.loads((folder / MANIFEST).read_bytes())
            newer = self.manifest["format"] > FORMAT
        except (OSError, ValueError, KeyError, TypeError):
            raise InputError(
                f"{folder} is not a run folder: it has no readable {MANIFEST}. "
                "Give the folder that a run names at its end."
            ) from None
        if newer:
            raise InputError(f"{folder} was written by a newer fdinet. Upgrade to read it.")

    def parts(self, table: str) -> Iterator["pa.Table"]:
        """A table, piece by piece, in the order of steps."""
        from orchestrator.storage.parquet import list_parts, read_parts

        if table not in (tables := tables_in(self.folder)):
            raise InputError(
                f"{self.folder} has no table '{table}', which only some estimators write. It has "
                f"{', '.join(tables)}."
            )
        if not (parts := list_parts(self.folder / table)):
            raise InputError(f"{self.folder} has lost its {table} table")
        yield from read_parts(self.folder / table, parts)
