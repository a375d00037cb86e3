"""The cells of a sweep: a scenario for every combination of values, and their table."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import product
from typing import TYPE_CHECKING, Any

from fdinet.errors import InputError
from fdinet.scenario import Scenario
from fdinet.scenario.paths import Draft, UnknownSetting, in_order, trail_of
from fdinet.scenario.validation import field, fold, plain
from fdinet.scenario.values import MOST_CELLS, as_text
from fdinet.simulation.measures import Measured, require_scores

if TYPE_CHECKING:
    import pyarrow as pa

_NOT_COLUMNS = ("rmse_by_run", "curve")


class Combinations:
    """The last path varies fastest. Cells that come to the same scenario share it."""

    def __init__(self, draft: Draft, values: Mapping[str, Iterable[Any]]) -> None:
        given = {path: _listed(path, entries) for path, entries in values.items()}
        if (count := math.prod(map(len, given.values()))) > MOST_CELLS:
            raise InputError(f"these values make {count:,} cells. Keep to {MOST_CELLS:,}.")
        #: Each path's values, as plain data.
        self.axes = {path: list(map(_described, entries)) for path, entries in given.items()}
        self.cells = [dict(zip(given, cell, strict=True)) for cell in product(*self.axes.values())]
        self.scenarios: list[Scenario] = []
        #: For each cell, the place of its scenario.
        self.places: list[int] = []
        self.warnings: list[str] = []
        places: dict[tuple[int, ...], int] = {}
        for cell, (key, changed) in zip(self.cells, self._drafts(draft, given), strict=True):
            if key not in places:
                places[key] = len(self.scenarios)
                with field(self.name(cell)):
                    self.scenarios.append(changed.build())
                    require_scores(self.scenarios[-1])
                self.warnings += self.scenarios[-1].warnings
            self.places.append(places[key])
        self.warnings = list(dict.fromkeys([*self.warnings, *self._default_defenses()]))

    @staticmethod
    def name(cell: Mapping[str, Any]) -> str:
        return ", ".join(f"{path}={as_text(value)}" for path, value in cell.items())

    def rows(self, measured: Sequence[Measured]) -> list[dict[str, Any]]:
        """One for each cell, from the measures of each scenario."""
        rows = []
        for cell, place in zip(self.cells, self.places, strict=True):
            scenario = self.scenarios[place]
            row = {key: v for key, v in measured[place].items() if key not in _NOT_COLUMNS} | {
                "bytes_per_step": scenario.bytes_per_step,
                "estimator": scenario.estimator.name,
                "defense": scenario.defense.name,
                "seed": scenario.spec.seed,
                "runs": len(measured[place]["rmse_by_run"]),
                "steps": scenario.steps,
                "nodes": len(scenario.ids),
            }
            rows.append(cell | {key: value for key, value in row.items() if key not in cell})
        return rows

    def _default_defenses(self) -> Iterator[str]:
        """A figure would otherwise credit an estimator with the work of its defense."""
        trails = {tuple(map(fold, trail_of(path))) for path in self.axes}
        defenses = {scenario.estimator.name: scenario.defense.name for scenario in self.scenarios}
        if len(set(defenses.values())) > 1 and not trails & {("defense",), ("defense", "name")}:
            pairs = ", ".join(f"{name} has {defense}" for name, defense in defenses.items())
            yield f"no defense is named, so {pairs}. Name one to give all the same."

    def _drafts(
        self, draft: Draft, given: dict[str, list[Any]]
    ) -> list[tuple[tuple[int, ...], Draft]]:
        """A setting that only some of the swept classes have leaves the others as they are."""
        order, drafts = in_order(list(given)), []
        used: set[str] = set()
        unknown: dict[str, list[UnknownSetting]] = {}
        for picks in product(*(range(len(entries)) for entries in given.values())):
            changed, key = draft, dict(zip(given, picks, strict=True))
            for path in order:
                try:
                    changed = changed.set(path, given[path][key[path]])
                    used.add(path)
                except UnknownSetting as error:
                    unknown.setdefault(path, []).append(error)
                    key[path] = -1
            drafts.append((tuple(key.values()), changed))
        for path, errors in unknown.items():
            if path not in used:
                raise InputError("\n".join(dict.fromkeys(map(str, errors))))
            self.warnings += (f"{error.cause}, so it runs without." for error in errors)
        return drafts


def as_table(rows: Sequence[Mapping[str, Any]], paths: Iterable[str], flat: bool) -> "pa.Table":
    """A path's values keep a type that they share, or become text. With `flat`, so do lists."""
    import pyarrow as pa

    columns: dict[str, Any] = {key: [row[key] for row in rows] for key in rows[0]}
    for key, values in columns.items():
        if key not in paths and all(value is None for value in values):
            columns[key] = pa.nulls(len(values), pa.float64())
    for path in paths:
        kinds = {float if type(v) is int else type(v) for v in columns[path] if v is not None}
        try:
            typed = len(kinds) == 1 and not kinds & {dict, list if flat else dict}
            array = pa.array(columns[path]) if typed else None
        except (pa.ArrowException, OverflowError):
            array = None
        columns[path] = list(map(as_text, columns[path])) if array is None else array
    return pa.table(columns)


def _listed(path: object, entries: object) -> list[Any]:
    if not isinstance(path, str):
        raise InputError(f"a path is text, such as 'defense.beta', not {path!r}")
    if isinstance(entries, str | bytes | Mapping) or not isinstance(entries, Iterable):
        raise InputError(f"{path}: give a list of values, such as [{entries!r:.60}].")
    if not (listed := list(entries)):
        raise InputError(f"{path}: the list of values is empty.")
    return listed


def _described(value: object) -> Any:
    """Objects from Python, such as a defense or a graph, go by their text."""
    value = plain(value)
    if isinstance(value, dict):
        return {str(key): _described(entry) for key, entry in value.items()}
    if isinstance(value, list):
        return list(map(_described, value))
    finite = isinstance(value, float) and math.isfinite(value)
    return value if finite or isinstance(value, str | int | None) else str(value)
