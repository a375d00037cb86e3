"""Finding the columns that hold a recording's time stamps."""

import re
from collections.abc import Collection

from fdinet.errors import InputError
from fdinet.files.dates import split_stamp
from fdinet.files.header import Header, column_index
from fdinet.files.table import Row, Table
from fdinet.suggestions import fold

_NAME = re.compile(
    r"[#_ ]*(t|ts|(unix|epoch|elapsed|date)?[ _]?time([ _]?stamp)?|stamp|date|epoch|unix|elapsed"
    r"|seconds|secs?|millis|zeit|zeitstempel|last_changed|last_updated|created_at)"
    r"([ _]?[(\[]?(s|ms|sec|utc)[)\]]?)?"
)


def named_like_stamps(name: str) -> bool:
    # A capital T is a temperature.
    return name != "T" and _NAME.fullmatch(fold(name)) is not None


def stamp_index(table: Table, header: Header, labels: list[Row], name: str) -> int:
    """Stamps often have no header, so a label below it or the column's number will do too."""
    try:
        return column_index(table, header, name)
    except InputError:
        for row in labels:
            if name in row.cells:
                return row.cells.index(name)
        if name.isdecimal() and 1 <= int(name) <= len(header.row.cells):
            return int(name) - 1
        raise


def likely_stamps(header: Header, first: list[str], taken: Collection[int]) -> list[int]:
    """The column, or those of a date and a time, judged by the first row of readings."""
    free = [i for i in range(min(len(first), len(header.row.cells))) if i not in taken]
    free.sort(key=lambda index: not named_like_stamps(header.row.cells[index]))
    parts = {index: found for index in free if (found := split_stamp(first[index]))}
    both = [i for i, found in parts.items() if found.day and found.time is not None]
    dates = [i for i, found in parts.items() if found.day and not found.time]
    times = [i for i, found in parts.items() if not found.day]
    if dates and times:
        return [dates[0], times[0]]
    named = [index for index in free if named_like_stamps(header.row.cells[index])]
    return (both or times or named or dates)[:1]
