"""Midnight and daylight saving, in stamps that do not show them."""

from datetime import UTC, datetime, timedelta, tzinfo
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

import numpy as np

from fdinet.files.dates import DAY, HOUR
from fdinet.numerics.arrays import Floats

# One zone for each widespread rule of daylight saving.
_USUAL_ZONES = (
    "Europe/Berlin",
    "Europe/London",
    "Europe/Helsinki",
    "America/New_York",
    "Australia/Sydney",
    "Pacific/Auckland",
    "America/Santiago",
)
# Clocks change on a quarter of an hour.
_QUARTER = HOUR // 4
_MOST_JUMPS_TRIED = 2000


def find_zone(name: str) -> tzinfo | None:
    """The zone with a name such as Europe/Berlin, or an offset such as +02:00."""
    try:
        if name.startswith(("+", "-")):
            return datetime.strptime(name, "%z").tzinfo
        return UTC if name.upper() == "UTC" else ZoneInfo(name)
    except (ZoneInfoNotFoundError, ValueError, OSError):
        return None


def newest_first(seconds: Floats) -> bool:
    return bool(np.sign(np.diff(seconds)).sum() < 0)


def usual_interval(seconds: Floats) -> float:
    """The median time between distinct stamps, or 0 if there is only one."""
    intervals = np.sort(np.diff(np.unique(seconds)))
    return float(intervals[(len(intervals) - 1) // 2]) if len(intervals) else 0.0


def across_midnight(seconds: Floats) -> Floats:
    """Times of day in the file's order, as seconds since the first day began."""
    jumps = np.diff(seconds, prepend=seconds[:1])
    if newest_first(np.unwrap(seconds, period=DAY)) and not newest_first(-seconds):
        days = np.cumsum(np.where(jumps > DAY / 2, -1, 0))
    else:
        days = np.cumsum(jumps < -DAY / 2)
    unwrapped: Floats = seconds + (days - days.min()) * DAY
    return unwrapped


def to_utc(local: Floats, zone: tzinfo) -> Floats:
    """Local times, oldest first. In the hour that comes twice, their order tells which is meant."""
    quarters, which = np.unique(local // _QUARTER * _QUARTER, return_inverse=True)
    before, after = np.array([_offsets(zone, quarter) for quarter in quarters.tolist()])[which].T
    offsets = before.copy()
    twice = np.flatnonzero(before > after)
    for rows in np.split(twice, np.flatnonzero(np.abs(np.diff(local[twice])) > DAY) + 1):
        intervals = np.diff(local[rows])
        if (intervals < 0).any():
            second = rows[intervals.argmin() + 1 :]
        else:
            second = rows[1:][intervals == 0]
        offsets[second] = after[second]
    utc: Floats = local - offsets
    return utc


def find_clock_change(local: Floats) -> tuple[int, str] | None:
    """The first row after a jump that daylight saving explains, and a zone that does so."""
    intervals, usual = np.diff(local), usual_interval(local)
    back = (intervals > -HOUR) & ((intervals < 0) | ((intervals == 0) & (usual > HOUR / 2)))
    forward = (np.abs(intervals - HOUR - usual) < usual / 2) & (usual <= HOUR)
    for row in np.flatnonzero(back | forward)[:_MOST_JUMPS_TRIED].tolist():
        for name in _USUAL_ZONES:
            if (zone := find_zone(name)) is None:
                continue
            first, second = (_offsets(zone, float(local[at])) for at in (row, row + 1))
            if back[row] and first == second and first[0] > first[1]:
                return row + 1, name
            if forward[row] and first[0] == first[1] < second[0] == second[1]:
                return row + 1, name
    return None


def _offsets(zone: tzinfo, local: float) -> tuple[float, float]:
    """Seconds east of UTC, by the clock before a change and by that after it."""
    moment = datetime(1970, 1, 1) + timedelta(seconds=min(max(local, -6e10), 2.5e11))
    before, after = (zone.utcoffset(moment.replace(fold=fold)) or timedelta() for fold in (0, 1))
    return before.total_seconds(), after.total_seconds()
