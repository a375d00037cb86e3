"""Putting the rows of all recordings with `time` on the same steps."""

import math
from typing import NamedTuple

import numpy as np

from fdinet.errors import InputError
from fdinet.files import clock_changes
from fdinet.files.dates import DAY
from fdinet.files.limits import MAX_SPARSE_VALUES
from fdinet.numerics.arrays import Floats, Ints
from fdinet.scenario.series import Series

# A gap is suspect from this many steps on, if it also is nearly all of the run.
_LONG_GAP, _LONGEST_GAP = 1000, 1_000_000
# The years 1982 to 2064, as spreadsheets count days.
_SERIAL_DAYS = (30_000, 60_000)


class _Timed(NamedTuple):
    series: Series
    places: Ints  # of its rows, oldest first
    seconds: Floats


def on_steps(
    recordings: list[Series], period: float, width: int, warnings: list[str]
) -> dict[Series, Floats]:
    """Each series' values with a row for each step. `width` counts the columns to be stored."""
    if not recordings:
        return {}
    timed = _in_one_clock([_oldest_first(series) for series in recordings], warnings)
    _check_span(timed, period, width, warnings)
    start = min(own.seconds[0] for own in timed)
    # Rounding takes away the error that seconds since 1970 have as floats.
    return {
        own.series: _fill(own, _steps(np.round(own.seconds - start, 6) / period), period, warnings)
        for own in timed
    }


def _oldest_first(series: Series) -> _Timed:
    """In the order of writing, which is not yet that of time where a clock went back."""
    unstamped = np.isnan(series.stamps.seconds)
    lost = unstamped & (~np.isnan(series.values).all(axis=1) | unstamped.all())
    for place in np.flatnonzero(lost)[:1].tolist():
        raise series.error(place, "the time stamp is missing. Add it, or remove the row.")
    places, seconds = series.stamped()
    way = -1 if clock_changes.newest_first(seconds) else 1
    return _Timed(series, places[::way], seconds[::way])


def _in_one_clock(timed: list[_Timed], warnings: list[str]) -> list[_Timed]:
    """The series sorted by time, with local times turned into UTC."""
    first = timed[0].series
    for series, *_ in timed:
        if series.stamps.kind != first.stamps.kind:
            raise InputError(
                f"{first.name} has {first.stamps.kind} as stamps, but {series.name} has "
                f"{series.stamps.kind}, so they have no common start. Give both the same kind."
            )
        if doubt := series.stamps.doubt:
            error = series.file.error(doubt.index, series.file.time[0], str(doubt))
            if series.spec.timezone or not all(_same_day(series, own.series) for own in timed):
                raise error
            warnings.append(f"{error} Here the steps are the same either way.")
    unzoned = [
        own for own in timed if own.series.stamps.local.any() and not own.series.spec.timezone
    ]
    assumed = _assumed_zone(unzoned, warnings)
    if unzoned and any(
        own.series.spec.timezone or not own.series.stamps.local[own.places].all() for own in timed
    ):
        warnings.append(
            f"{unzoned[0].series.name} has time stamps with no zone, while others have one. They "
            f"are read as {assumed}. Set `timezone` beside `file:`."
        )
    result = []
    for series, places, seconds in timed:
        zone = clock_changes.find_zone(series.spec.timezone or assumed)
        if zone and (local := series.stamps.local[places]).any():
            seconds = seconds.copy()
            seconds[local] = clock_changes.to_utc(seconds[local], zone)
        order = np.argsort(seconds, kind="stable")
        result.append(_Timed(series, places[order], seconds[order]))
    return result


def _same_day(series: Series, other: Series) -> bool:
    """Whether the other's only date is the same ambiguous one."""
    days = {float(np.nanmin(own.stamps.seconds) // DAY) for own in (series, other)}
    return other.stamps.doubt is not None and (other.file is series.file or len(days) == 1)


def _assumed_zone(unzoned: list[_Timed], warnings: list[str]) -> str:
    for series, places, seconds in unzoned:
        if change := clock_changes.find_clock_change(seconds):
            row, zone = change
            warnings.append(
                f"{series.name}, row {series.line(places[row])}: the time stamps jump by an hour "
                f"just where daylight saving changes the clock in {zone}, so they are read in that "
                "zone. Set `timezone` beside `file:` to yours, or to UTC for a steady clock."
            )
            return zone
    return "UTC"


def _check_span(timed: list[_Timed], period: float, width: int, warnings: list[str]) -> None:
    """Before anything is allocated: one wrong stamp can make a run of billions of steps."""
    seconds = np.unique(np.concatenate([own.seconds for own in timed]))
    if len(seconds) < 2:
        return
    gaps = np.diff(seconds) / period
    at, steps = int(gaps.argmax()), float(gaps.sum()) + 1
    usual = clock_changes.usual_interval(seconds)
    values = sum(own.series.values.size for own in timed)
    too_many = steps * width > max(MAX_SPARSE_VALUES, 4 * values)
    apart = gaps[at] > _LONG_GAP * max(1, usual / period) or len(gaps) == 1
    if apart and gaps[at] > _LONG_GAP and gaps[at] > (0.3 if too_many else 0.9) * steps:
        stray, side = (
            (seconds[at], "before") if 2 * at + 2 < len(seconds) else (seconds[at + 1], "after")
        )
        own = next(own for own in timed if stray in own.seconds)
        error = own.series.error(
            own.places[np.searchsorted(own.seconds, stray)],
            f"this time stamp is {_duration(gaps[at] * period)} {side} the others, which leaves "
            f"{gaps[at]:,.0f} steps of clock.period without a row. Correct or remove it.",
        )
        if too_many or gaps[at] > _LONGEST_GAP:
            raise error
        warnings.append(str(error))
    elif too_many:
        raise InputError(
            f"clock.period: the recordings span {_duration(steps * period)}, which at {period:g} s "
            f"makes {steps:,.0f} steps, most without a row. Raise it: the rows are usually "
            f"{usual:g} s apart."
        )
    elif period == 1 and gaps.min() >= 2:
        warnings.append(
            f"The recordings' rows are usually {usual:g} s apart, but clock.period is 1, so most "
            f"steps have no reading. Set it to {usual:g} for a row at each step."
        )


def _duration(seconds: float) -> str:
    for unit, size in (("years", 31_557_600), ("days", 86_400), ("hours", 3600)):
        if seconds >= 2 * size:
            return f"{seconds / size:,.0f} {unit}"
    return f"{seconds:,.0f} s"


def _steps(times: Floats) -> Ints:
    """The step, from 0, of each of these sorted times, which are in periods since the start."""
    distinct, which = np.unique(times, return_inverse=True)
    usual = clock_changes.usual_interval(distinct)
    if 0 < usual < 0.75:
        return np.floor(times + usual / 4).astype(np.int64)
    # Any fixed boundary would put two rows in one step when their stamps jitter around it. So a row
    # follows the one before it, while it stays less than half a step early and a whole step late.
    steps = [math.floor(distinct[0] + 0.25)]
    for time, interval in zip(distinct[1:].tolist(), np.diff(distinct).tolist(), strict=True):
        step = steps[-1] + max(1, round(interval))
        steps.append(min(max(step, math.floor(time)), math.ceil(time + 0.5) - 1))
    return np.array(steps, np.int64)[which]


def _fill(timed: _Timed, steps: Ints, period: float, warnings: list[str]) -> Floats:
    """A step gets each column's latest reading, as a live node would."""
    series, places, seconds = timed
    table = np.full((steps[-1] + 1, len(series.columns)), np.nan)
    unused, clash = 0, None
    for column, values in enumerate(series.values[places].T):
        rows = np.flatnonzero(~np.isnan(values))
        latest = rows[np.diff(steps[rows], append=steps[-1] + 1) > 0]
        table[steps[latest], column] = values[latest]
        same_time = np.diff(seconds[rows]) == 0
        unused = max(unused, len(rows) - len(latest) - int(same_time.sum()))
        for row in rows[1:][same_time & (np.diff(values[rows]) != 0)][:1].tolist():
            clash = series.line(places[row])
    if clash:
        warnings.append(
            f"{series.name}: time stamps repeat with different readings (row {clash}), and the "
            "last is used. If the file holds several series, pick one with `where`."
        )
    if unused:
        fix = "Lower clock.period to use them."
        if _SERIAL_DAYS[0] < seconds[0] <= seconds[-1] < _SERIAL_DAYS[1] and (seconds % 1).any():
            fix += " If the stamps are a spreadsheet's day numbers, format them as dates."
        warnings.append(
            f"{series.name}: {unused} of {len(places)} rows are not used, since a later one falls "
            f"in the same step of {period:g} s. {fix}"
        )
    return table
