"""Finding the sensor that a cell of a file names."""

import re
from collections.abc import Collection
from decimal import Decimal
from functools import cached_property

from fdinet.suggestions import fold

_WHOLE_NUMBER = re.compile(r"\+?(-?)0*(0|[1-9]\d*)(?:[.,]0+)?")
_SCIENTIFIC = re.compile(r"\d[.,]?\d*[eE]\+\d\d")
THOUSANDS = re.compile(r"[1-9]\d{0,2}[.,]000")


class Sensors:
    """Finds a sensor by its id, also as a spreadsheet respells it: 1.0 for 1, or 7 for 007."""

    def __init__(self, ids: Collection[str]):
        self.exact = {sensor: sensor for sensor in ids}

    def find(self, cell: str) -> str | None:
        if cell in self.exact:
            return self.exact[cell]
        if THOUSANDS.fullmatch(cell) and re.sub("[.,]", "", cell) in self._respelled:
            return None
        return self._respelled.get(_plain(cell))

    @cached_property
    def _respelled(self) -> dict[str, str | None]:
        sensors: dict[str, str | None] = {}
        for sensor in self.exact:
            plain = _plain(sensor)
            sensors[plain] = None if plain in sensors else sensor
        return sensors


def _plain(sensor: str) -> str:
    if _SCIENTIFIC.fullmatch(sensor):
        sensor = f"{Decimal(sensor.replace(',', '.')):f}"
    number = _WHOLE_NUMBER.fullmatch(sensor)
    return number[1] + number[2] if number else fold(sensor)
