"""The columns that tell a file's series apart: those that name a device, a field or a unit."""

import re

from fdinet.files.header import Header
from fdinet.suggestions import fold

_SERIES = re.compile(
    r"(entity|device|mote|node|station|series|sensor(?=.)|meter(?=.))[ _]?(id|name)?"
    r"|id|topic|_field|_measurement"
)
_UNIT = re.compile(r"units?|unit_of_measurement|einheit")


def named_like_labels(name: str) -> bool:
    return bool(_SERIES.fullmatch(fold(name)) or _UNIT.fullmatch(fold(name)))


def series_columns(header: Header) -> dict[str, int]:
    return {name: i for i, name in enumerate(header.row.cells) if _SERIES.fullmatch(fold(name))}


def unit_column(header: Header, index: int) -> int | None:
    """The one that gives the unit of column `index`, which stands right after it."""
    beside = header.row.cells[index + 1 : index + 2]
    return index + 1 if beside and _UNIT.fullmatch(fold(beside[0])) else None
