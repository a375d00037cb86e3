"""The rows that one recording of a scenario takes from its file, and their times."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fdinet.errors import InputError
from fdinet.files import clock_changes
from fdinet.files.recording import RecordingFile
from fdinet.files.stamps import Stamps
from fdinet.numerics.arrays import Floats, Ints
from fdinet.scenario import schema
from fdinet.suggestions import shown


@dataclass(eq=False)
class Series:
    spec: schema.Recording
    file: RecordingFile
    rows: Ints  # in the file
    columns: list[str]
    values: Floats  # (rows, columns)

    @property
    def name(self) -> str:
        where = " and ".join(f"{key} is {value}" for key, value in (self.spec.where or {}).items())
        return f"{self.spec.file} where {where}" if where else self.spec.file

    @cached_property
    def stamps(self) -> Stamps:
        return self.file.stamps(self.rows, self.spec.date_order)

    def line(self, place: int) -> int:
        return self.file.line(self.rows[place])

    def error(self, place: int, problem: str) -> InputError:
        return self.file.error(self.rows[place], self.file.time[0], problem)

    def stamped(self) -> tuple[Ints, Floats]:
        """The places of the rows that have a stamp, and their seconds, in the file's order."""
        places = np.flatnonzero(~np.isnan(self.stamps.seconds))
        seconds = self.stamps.seconds[places]
        if self.stamps.kind == "times of day" and len(places):
            seconds = clock_changes.across_midnight(seconds)
        return places, seconds


def mixing_warnings(recordings: list[Series], told: list[str]) -> list[str]:
    """Where rows of several devices are played as one, and no warning has `told` of it yet."""
    warnings = []
    for series in recordings:
        if any(text.startswith(f"{series.name}:") and "`where`" in text for text in told):
            continue
        if mixed := series.file.mixed_series(series.rows):
            name, values = mixed
            warnings.append(
                f"{series.name}: the column {shown(name)} has {len(values)} values, such as "
                f"{shown(values[0])} and {shown(values[1])}, but all rows are played as one "
                "series. Pick one with `where`."
            )
    return warnings


def stamp_warnings(untimed: list[Series]) -> list[str]:
    """Where playing one row at each step goes against the stamps that the files have."""
    warnings: list[str] = []
    paces: list[tuple[Series, float, float]] = []
    for series in untimed:
        try:
            places, seconds = (
                series.stamped() if series.file.time else (series.rows[:0], np.empty(0))
            )
        except InputError:
            continue  # the column only looked like stamps
        if len(seconds) < 2:
            continue
        intervals, usual = np.diff(seconds), clock_changes.usual_interval(seconds)
        order = np.argsort(seconds, kind="stable")
        faults = {
            "repeat": np.sort(order[1:][np.diff(seconds[order]) == 0]),
            "run backwards": np.flatnonzero(intervals < 0) + 1,
            "skip": np.flatnonzero(np.abs(intervals) > 1.5 * usual) + 1,
        }
        # The jump back to where the next series starts is no gap.
        faults["skip"] = faults["skip"][
            (intervals[faults["skip"] - 1] > 0) | (intervals <= 0).all()
        ]
        found = [
            f"{fault} (row {series.line(places[at[0]])})" for fault, at in faults.items() if len(at)
        ]
        if not found:
            paces.append((series, float(seconds[0]), usual))
            continue
        columns = ", ".join(series.file.time)
        fix = f"Set `time: {f'[{columns}]' if len(series.file.time) > 1 else columns}`"
        if len(faults["repeat"]):
            fix = f"If the file holds several series, pick one with `where`. {fix}"
        warnings.append(
            f"{series.name}: the time stamps {' and '.join(found)}, but each row is played as the "
            f"next step. {fix} and clock.period to place the rows by their stamps."
        )
    for series, start, usual in paces[1:]:
        first, first_start, first_usual = paces[0]
        late = series.stamps.kind == first.stamps.kind and abs(start - first_start) >= usual
        if late or abs(usual - first_usual) > 0.25 * usual:
            warnings.append(
                f"The time stamps of {first.name} and {series.name} differ in their start or rate, "
                "but their rows are played side by side. Set `time` and clock.period to align them."
            )
            break
    return warnings
