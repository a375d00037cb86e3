"""Reading a column of time stamps."""

import math
import re
from array import array
from contextlib import suppress
from datetime import UTC, datetime
from typing import Literal, NamedTuple

import numpy as np

from fdinet.files.dates import DAY, Day, Order, split_stamp
from fdinet.files.numbers import MISSING, BadCell, Mark, infer_mark, parse_column
from fdinet.files.table import trim
from fdinet.numerics.arrays import Bools, Floats
from fdinet.suggestions import shown

Kind = Literal["dates", "times of day", "plain seconds"]

_NUMBER = re.compile(r"[+-]?\d[\d ']*(?:[.,]\d*)?(?:[eE][+-]?\d+)?|\d{1,3}(?:[.,]\d{3})+[.,]\d+")
_WITH_SECONDS = re.compile(r"(?<=\d) ?s$", re.MULTILINE)
_COMPACT = re.compile(r"((?:19|20)\d\d[01]\d[0-3]\d)(\d\d|\d{4}|\d{6})?")
_ISO = re.compile(
    r"\d{4}-?\d\d-?\d\d[T ]\d\d(:\d\d(:\d\d([.,]\d+)?)?|\d{4}([.,]\d+)?|\d\d)?"
    r"(Z|[+-]\d\d(:?\d\d)?)?"
)
# From March 1973 to the year 5138. Smaller numbers are plain seconds, and larger ones a finer unit.
_FIRST_UNIX, _LAST_UNIX = 1e8, 1e11


class Stamps(NamedTuple):
    seconds: Floats  # NaN for an empty cell
    local: Bools  # the dates that name no offset from UTC
    kind: Kind
    #: Set if the only date is ambiguous, which leaves the intervals between the rows certain.
    doubt: BadCell | None = None


def parse_stamps(
    cells: list[str], order: Order | None, decimal: Mark | None, marks: set[Mark], *, guess: bool
) -> Stamps:
    """With `guess`, ambiguous dates are read in the order that keeps them closest together."""
    cells = ["" if cell.lower() in MISSING else cell for cell in map(trim, cells)]
    first = next(filter(None, cells), "0")
    if not _NUMBER.fullmatch(_WITH_SECONDS.sub("", first)):
        return _written(cells, order, guess)
    if all(_COMPACT.fullmatch(cell) for cell in cells if cell):
        with suppress(BadCell):
            return _written([f"{c[:8]}T{c[8:] or '00'}" if c else "" for c in cells], order, guess)
    column = _WITH_SECONDS.sub("", "\n".join(cells))
    seconds = parse_column(column, decimal or infer_mark(column, marks)).copy()
    known = np.sort(np.abs(seconds[~np.isnan(seconds)]))
    size = known[len(known) // 2] if len(known) else 0
    for _ in ("milliseconds", "microseconds", "nanoseconds"):
        if size >= _LAST_UNIX:
            seconds, size = seconds / 1000, size / 1000
    for index in np.flatnonzero(np.abs(seconds) > 1e18)[:1].tolist():
        raise _no_stamp(cells, index)
    kind: Kind = "dates" if size >= _FIRST_UNIX else "plain seconds"
    return Stamps(seconds, np.zeros(len(cells), bool), kind)


def _written(cells: list[str], order: Order | None, guess: bool) -> Stamps:
    seconds, local, which = array("d"), array("b"), array("q")
    days: dict[Day, int] = {}  # the first row of each
    dated: dict[bool, int] = {}
    for index, cell in enumerate(cells):
        day = None
        if not cell:
            value, zoned = math.nan, True
        elif moment := _iso(cell):
            zoned = moment.tzinfo is not None
            value = (moment if zoned else moment.replace(tzinfo=UTC)).timestamp()
            dated.setdefault(True, index)
        elif parts := split_stamp(cell):
            day, zoned = parts.day, parts.offset is not None
            value = (parts.time or 0) - (parts.offset or 0)
            dated.setdefault(day is not None, index)
        else:
            raise _no_stamp(cells, index)
        seconds.append(value)
        local.append(not zoned)
        which.append(days.setdefault(day, index) if day else -1)
    if len(dated) > 1:
        index = dated[False]
        raise BadCell(index, f"{shown(cells[index])} has no date, though other rows do. Add it.")
    if False in dated:
        return Stamps(np.array(seconds), np.zeros(len(cells), bool), "times of day")
    midnights, doubt = np.zeros(len(cells) + 1), None
    if days:
        midnights[list(days.values())], doubt = _midnights(days, cells, order)
    if (
        doubt
        and not guess
        and (len(days) > 1 or any(c and w < 0 for c, w in zip(cells, which, strict=True)))
    ):
        raise doubt
    return Stamps(
        np.array(seconds) + midnights[np.array(which)], np.array(local, bool), "dates", doubt
    )


def _iso(cell: str) -> datetime | None:
    if _ISO.fullmatch(cell):
        with suppress(ValueError):
            return datetime.fromisoformat(cell)
    return None


def _midnights(
    days: dict[Day, int], cells: list[str], given: Order | None
) -> tuple[Floats, BadCell | None]:
    """When each day began, in the one order of day, month and year that fits them all."""
    rows = list(days.values())
    orders: tuple[Order, ...] = (given,) if given else ("dmy", "mdy", "ymd")
    tried = {order: np.array([day.seconds(order) for day in days], float) for order in orders}
    fitting = {order: found for order, found in tried.items() if not np.isnan(found).any()}
    if not fitting:
        index = rows[max(int(np.isnan(found).argmax()) for found in tried.values())]
        how = f"with `date_order: {given}`" if given else "that fits the rows above"
        raise BadCell(index, f"{shown(cells[index])} is no date {how}. Correct it.")
    # No locale puts the month first between points.
    if "dmy" in fitting and all(day.dotted for day in days):
        fitting.pop("mdy", None)
    # Few put a short year first, so that counts only if it brings the dates closer together.
    best = min(fitting.values(), key=np.ptp)
    if best is not fitting.get("ymd"):
        fitting.pop("ymd", None)
    for other in fitting.values():
        for place in np.flatnonzero(other != best)[:1].tolist():
            readings = dict.fromkeys(f"{_date(f[place])} ({o})" for o, f in fitting.items())
            return best, BadCell(
                rows[place],
                f"the date in {shown(cells[rows[place]])} is ambiguous: {' or '.join(readings)}. "
                "Set `date_order` beside `file:` to dmy (day first), mdy (month first) or ymd.",
            )
    return best, None


def _date(seconds: float) -> str:
    return str(np.datetime64(int(seconds // DAY), "D"))


def _no_stamp(cells: list[str], index: int) -> BadCell:
    return BadCell(
        index,
        f"{shown(cells[index])} is not a time stamp. Write it like 2024-05-01 10:00:00+02:00, "
        "or write the whole column as seconds.",
    )
