"""A run folder as plain data. Building its Scenario would need its inputs and run its classes."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from fdinet.errors import InputError, RunError
from fdinet.estimators import DEFAULT_ESTIMATOR
from fdinet.files.yaml.api import read_yaml
from fdinet.numerics.arrays import Floats, Ints
from fdinet.scenario.bundle import SCENARIO_FILE
from fdinet.scenario.grid import expand
from fdinet.scenario.network import locate
from fdinet.scenario.schema import Positions
from fdinet.scenario.validation import parse
from orchestrator.storage.run_folder import ERRORS, SUMMARY, RunReader

# Small parts are joined up to this many rows, or parts, since each window has a fixed cost.
_ROWS, _PARTS = 100_000, 256


class Run:
    def __init__(self, folder: Path, summary: dict[str, Any] | None = None) -> None:
        self.folder = folder
        self.reader = RunReader(folder)
        #: None if the run was killed, or still goes on.
        self.summary = summary or _saved(folder / SUMMARY)
        #: The error at each step over all runs, which only a simulation stores.
        self.errors: dict[str, list[Any]] | None = _saved(folder / ERRORS)
        scenario: Any = expand(read_yaml(folder / SCENARIO_FILE), folder).data
        try:
            self.name = str(scenario["name"])
            self.estimator = str(scenario.get("estimator", {}).get("name", DEFAULT_ESTIMATOR))
            self.defense = str(scenario["defense"]["name"])
            self.seed, self.warmup = int(scenario["seed"]), int(scenario["warmup"])
            self.states = [str(state) for state in scenario["plant"]["states"]]
            self.unit = str(scenario["plant"].get("unit", ""))
            sensors = scenario["sensors"]
            if isinstance(sensors, dict):
                sensors = [
                    {"id": id} for id in sensors.get("ids") or range(1, sensors["count"] + 1)
                ]
            self.ids = [str(sensor["id"]) for sensor in sensors]
            points = [sensor.get("position") for sensor in sensors]
            file = scenario.get("network", {}).get("positions")
            self.positions = locate(self.ids, points, file and parse(Positions, file), folder)
            attacks = [a for a in scenario.get("attacks", []) if not a.get("cancelled")]
            self.attacks_sensors = any(attack.get("sensors") for attack in attacks)
            #: For each node, the step from which it is compromised. It is infinite for the honest.
            self.compromised_from = _compromised_from(attacks, self.ids)
            self.channel: dict[str, Any] = dict(scenario.get("channel") or {})
        except (KeyError, TypeError, ValueError, AttributeError):
            raise InputError(
                f"{folder / SCENARIO_FILE} is no longer as the run wrote it. Restore it."
            ) from None
        self._ids = pa.array(self.ids)

    def places(self, ids: pa.ChunkedArray) -> Ints:
        """Where these sensors stand in the scenario."""
        try:
            self._ids = self._ids.cast(ids.type)
            places: Ints = pc.index_in(ids, self._ids).combine_chunks().to_numpy()
        except pa.ArrowInvalid:
            raise RunError(f"{self.folder}: the tables name sensors not in the scenario") from None
        return places.astype(np.int64)

    def link_codes(self, links: pa.Table) -> Ints:
        """One number for each row's link: receiver * nodes + sender."""
        return self.places(links["receiver"]) * len(self.ids) + self.places(links["sender"])

    def link_name(self, code: int) -> str:
        receiver, sender = divmod(code, len(self.ids))
        return f"{self.ids[sender]} → {self.ids[receiver]}"

    def windows(self, *names: str) -> Iterator[list[pa.Table]]:
        """The truth and then these tables, over the same steps, a stretch at a time.

        The truth has a row for every step and is written last, so it says where a killed run ends.
        """
        streams = [_joined(self.reader.parts(name)) for name in ("truth", *names)]
        held = [next(stream) for stream in streams]
        while held[0].num_rows:
            last = min(table["step"][-1].as_py() for table in held if table.num_rows)
            cuts = [np.searchsorted(table["step"].to_numpy(), last, "right") for table in held]
            yield [table[:cut] for table, cut in zip(held, cuts, strict=True)]
            for place, (table, cut) in enumerate(zip(held, cuts, strict=True)):
                rest = table[cut:]
                held[place] = rest if rest.num_rows else next(streams[place], rest)


def _compromised_from(attacks: list[dict[str, Any]], ids: list[str]) -> Floats:
    steps = np.full(len(ids), np.inf)
    for attack in attacks:
        if names := attack.get("from"):
            nodes = np.isin(ids, [str(name) for name in names])
            steps[nodes] = np.minimum(steps[nodes], attack.get("added_at") or 1)
    return steps


def floats(table: pa.Table, columns: list[str]) -> Floats:
    """(rows, columns), with NaN for what is empty."""
    return np.column_stack([table[name].to_numpy() for name in columns])


def _joined(parts: Iterator[pa.Table]) -> Iterator[pa.Table]:
    """Only the last can be empty."""
    batch, rows = [], 0
    for part in parts:
        batch.append(part)
        rows += part.num_rows
        if rows >= _ROWS or (rows and len(batch) >= _PARTS):
            yield pa.concat_tables(batch)
            batch, rows = [], 0
    if batch:
        yield pa.concat_tables(batch)


def _saved(path: Path) -> dict[str, Any] | None:
    try:
        content = json.loads(path.read_bytes())
    except (OSError, ValueError):
        return None
    return content if isinstance(content, dict) else None
