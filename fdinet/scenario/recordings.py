"""From a scenario's recordings to arrays with a row for each step."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable
from pathlib import Path
from typing import NamedTuple

import numpy as np

from fdinet.errors import InputError
from fdinet.files.recording import RecordingFile
from fdinet.numerics.arrays import Floats, Ints
from fdinet.scenario import schema
from fdinet.scenario.series import Series, mixing_warnings, stamp_warnings
from fdinet.scenario.timeline import on_steps
from fdinet.scenario.validation import field

_TRACE, _INPUT = "plant.trace", "plant.input"

Specs = dict[str, schema.Recording]  # by their place in the scenario


class Recorded(NamedTuple):
    trace: Floats | None
    inputs: Floats | None
    readings: Floats  # (steps, columns): those of all sensors, side by side
    columns: Ints  # (sensors, outputs): each output's column, or -1
    lengths: dict[str, int]  # the steps of each series that sensors read
    warnings: list[str]


def recordings_of(spec: schema.ScenarioFile) -> Specs:
    sensors = spec.sensors if isinstance(spec.sensors, list) else []
    found = {_INPUT: spec.plant.input, _TRACE: spec.plant.trace}
    found |= {_source(place): sensor.source for place, sensor in enumerate(sensors)}
    return {at: own for at, own in found.items() if isinstance(own, schema.Recording)}


def read_recordings(
    spec: schema.ScenarioFile, outputs: Ints, inputs: int, folder: Path
) -> Recorded:
    specs = recordings_of(spec)
    listed = len(spec.sensors) if isinstance(spec.sensors, list) else 0
    sensors = {at: place for place in range(listed) if (at := _source(place)) in specs}
    needs = {_INPUT: (inputs, "column of B"), _TRACE: (len(spec.plant.states), "state")}
    for at, own in specs.items():
        count, each = needs.get(at) or (outputs[sensors[at]], "row of C")
        if len(own.columns) != count:
            raise InputError(
                f"{at}.columns: names {len(own.columns)}, but needs {count}, one for each {each}"
            )

    series = _read(specs, folder)
    distinct = list(dict.fromkeys(series.values()))
    warnings = stamp_warnings([own for own in distinct if not own.spec.time])
    timed = [own for own in distinct if own.spec.time]
    width = sum(len(own.columns) for own in distinct)
    tables = {own: own.values for own in distinct}
    tables |= on_steps(timed, spec.clock.period, width, warnings)
    warnings += mixing_warnings(distinct, warnings)

    def table(at: str) -> Floats:
        return tables[series[at]][:, [series[at].columns.index(name) for name in specs[at].columns]]

    columns = np.full((len(outputs), outputs.max()), -1)
    stored: dict[tuple[Series, str], int] = {}
    for at, place in sensors.items():
        keys = [(series[at], name) for name in specs[at].columns]
        columns[place, : len(keys)] = [stored.setdefault(key, len(stored)) for key in keys]
    readings = np.full(
        (max((len(tables[own]) for own, _ in stored), default=0), len(stored)), np.nan
    )
    lengths: dict[str, int] = {}
    for (source, name), column in stored.items():
        readings[: len(tables[source]), column] = tables[source][:, source.columns.index(name)]
        lengths[source.name] = max(len(tables[source]), lengths.get(source.name, 0))
    trace = table(_TRACE) if _TRACE in specs else None
    known = _known_input(specs[_INPUT], table(_INPUT), warnings) if _INPUT in specs else None
    return Recorded(trace, known, readings, columns, lengths, list(dict.fromkeys(warnings)))


def _source(place: int) -> str:
    return f"sensors[{place}].source"


def _read(specs: Specs, folder: Path) -> dict[str, Series]:
    """Each file is read once, and so is each series in it."""
    series: dict[str, Series] = {}
    for in_file in _grouped(specs, lambda s: (s.file, s.encoding, s.decimal, s.sheet, str(s.time))):
        first = next(iter(in_file.values()))
        with field(_place(in_file)):
            file = RecordingFile(
                folder / first.file,
                _distinct(own.columns for own in in_file.values()),
                selectors=_distinct(own.where or () for own in in_file.values()),
                time=first.time or (),
                encoding=first.encoding,
                decimal=first.decimal,
                sheet=first.sheet,
            )
        for same in _grouped(in_file, lambda s: (str(s.where), s.date_order, s.timezone)):
            spec, names = next(iter(same.values())), _distinct(s.columns for s in same.values())
            with field(_place(same)):
                rows = file.select(spec.where or {})
                found = Series(spec, file, rows, names, file.readings(names, rows))
            series |= dict.fromkeys(same, found)
    return series


def _grouped(specs: Specs, key: Callable[[schema.Recording], Hashable]) -> Iterable[Specs]:
    groups: dict[Hashable, Specs] = defaultdict(dict)
    for at, spec in specs.items():
        groups[key(spec)][at] = spec
    return groups.values()


def _distinct(lists: Iterable[Iterable[str]]) -> list[str]:
    return list(dict.fromkeys(name for names in lists for name in names))


def _place(specs: Specs) -> str:
    """What messages call these recordings together."""
    if len(specs) == 1:
        return next(iter(specs))
    return " and ".join(
        dict.fromkeys(at if at in (_TRACE, _INPUT) else "sensors: source" for at in specs)
    )


def _known_input(spec: schema.Recording, inputs: Floats, warnings: list[str]) -> Floats:
    missing = np.isnan(inputs)
    if spec.time and missing.any():
        steps = np.arange(len(inputs))[:, None]
        inputs = np.take_along_axis(inputs, np.maximum.accumulate(steps * ~missing), axis=0)
        warnings.append(
            f"{_INPUT}: {spec.file} has no value for {missing.any(axis=1).sum()} of {len(inputs)} "
            "steps. Each keeps that of the step before."
        )
    for step, column in np.argwhere(np.isnan(inputs))[:1].tolist():
        raise InputError(
            f"{_INPUT}: {spec.file} has no '{spec.columns[column]}' for step {step + 1}. Fill it "
            "in: an input must be known at every step."
        )
    return inputs
