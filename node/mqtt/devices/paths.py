"""Paths into JSON, such as `phases.0.volts`: keys and list places, joined by dots."""

from collections.abc import Collection, Sequence
from typing import Any

from node.mqtt.devices.base import MalformedError, Numbers
from node.mqtt.devices.payloads import UNKNOWN, number, quote, volts

#: For `find`, to tell an absent key from a null.
ABSENT = object()


def find(data: Any, path: str, absent: object = None) -> Any:
    """A null on the way gives None. A value of the wrong shape on the way is malformed."""
    parts = path.split(".")
    while parts and data is not None and data is not absent:
        used = 1
        if isinstance(data, dict):
            # A key may hold dots itself, as an OBIS code does. The longest one wins.
            used = next((n for n in range(len(parts), 1, -1) if ".".join(parts[:n]) in data), 1)
            data = data.get(".".join(parts[:used]), absent)
        elif isinstance(data, list) and parts[0].isdecimal() and len(parts[0]) < 10:
            data = data[int(parts[0])] if int(parts[0]) < len(data) else absent
        else:
            raise MalformedError(f"{quote(path)} looks for {quote(parts[0])} in {quote(data)}")
        del parts[:used]
    return data


def volts_at(data: Any, paths: Sequence[str], unknown: Collection[str] = UNKNOWN) -> Numbers:
    return [volts(find(data, path), quote(path), unknown) for path in paths]


def numbers_at(data: Any, paths: Sequence[str], unknown: Collection[str] = UNKNOWN) -> Numbers:
    return [number(find(data, path), quote(path), unknown) for path in paths]


def nest(paths: Sequence[str], values: Numbers) -> Any:
    """The JSON in which these paths lead to these values."""
    branches: dict[str, dict[str, float | None]] = {}
    for path, value in zip(paths, values, strict=True):
        key, _, rest = path.partition(".")
        branches.setdefault(key, {})[rest] = value
    data = {
        key: below[""] if "" in below else nest(list(below), list(below.values()))
        for key, below in branches.items()
    }
    places = [str(place) for place in range(len(data))]
    return [data[place] for place in places] if set(places) == set(data) else data
