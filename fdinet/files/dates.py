"""Taking apart one date and time, as a locale writes it."""

import re
import unicodedata
from datetime import date
from functools import lru_cache
from typing import Literal, NamedTuple

Order = Literal["dmy", "mdy", "ymd"]

HOUR, DAY = 3600, 86_400
_EPOCH = date(1970, 1, 1).toordinal()
# How the names begin in English, German, Dutch, French, Spanish, Italian and Portuguese.
_MONTHS = [
    ("jan", "ene", "gen"),
    ("feb", "fev"),
    ("mar", "mrz", "mrt", "maa"),
    ("apr", "avr", "abr"),
    ("may", "mai", "mei", "mag"),
    ("jun", "juin", "giu"),
    ("jul", "juil", "lug"),
    ("aug", "aou", "ago"),
    ("sep", "set"),
    ("oct", "okt", "ott", "out"),
    ("nov",),
    ("dec", "dez", "dic"),
]
# Hours east of UTC. Names with several meanings, such as IST, are left out. CST and BST have
# several too, but are needed to tell them from CDT and GMT.
_ZONES = {
    "z": 0,
    "utc": 0,
    "gmt": 0,
    "wet": 0,
    "west": 1,
    "bst": 1,
    "cet": 1,
    "cest": 2,
    "mez": 1,
    "mesz": 2,
    "eet": 2,
    "eest": 3,
    "msk": 3,
    "jst": 9,
    "kst": 9,
    "aest": 10,
    "aedt": 11,
    "nzst": 12,
    "nzdt": 13,
    "est": -5,
    "edt": -4,
    "cst": -6,
    "cdt": -5,
    "mst": -7,
    "mdt": -6,
    "pst": -8,
    "pdt": -7,
}
_HALVES = {"上午": "am", "下午": "pm", "午前": "am", "午後": "pm", "오전": "am", "오후": "pm"}
_HALF_FIRST = re.compile(rf"({'|'.join(_HALVES)}) ?([\d:.]+)")
_DOTTED_TIME = re.compile(r"(?<=\d\d)(,? (?:klo )?\d\d?)[.h](\d\d)(?:\.(\d\d))?$")
_TIME = re.compile(
    r"""(?<!\d)(?P<hour>\d{1,4}):(?P<minute>[0-5]?\d)
    (?::(?P<second>[0-5]?\d|60)(?:[.,](?P<part>\d+)|:(?P<milli>\d{3}))?)?(?![\d:])
    (?:\ ?(?P<half>[ap])\.?\ ?m\b(?:\.(?P<late_part>\d+)|\.)?)?
    (?:\ ?(?:uhr|h)\b)?
    (?:\ ?(?P<zone>[a-z]{1,5})(?![a-z]))?
    (?:\ ?(?P<sign>[+-])(?P<hours>[01]?\d):?(?P<minutes>[0-5]\d)?(?!\d))?
    (?:\ ?(?:\([^)]*\)|\[[^]]*\]|(?<=\d\ )[a-z]{3,4}$))?""",
    re.VERBOSE,
)


class Day(NamedTuple):
    """A date whose order may still be open."""

    numbers: tuple[int, int, int]
    orders: tuple[Order, ...]  # those that its form allows
    dotted: bool = False

    def seconds(self, order: Order) -> int | None:
        """Since 1970, or None if there is no such day. `order` counts only if there is a choice."""
        order = order if order in self.orders else self.orders[0]
        year, month, day = (self.numbers[order.index(part)] for part in "ymd")
        if year < 100:
            year += 2000 if year < 69 else 1900
        try:
            return (date(year, month, day).toordinal() - _EPOCH) * DAY
        except ValueError:
            return None


class Parts(NamedTuple):
    day: Day | None
    time: float | None  # seconds since midnight
    offset: int | None  # seconds east of UTC


def split_stamp(cell: str) -> Parts | None:
    """None if the cell is no date, no time of day, and not both."""
    if len(cell) > 100:
        return None
    if not cell.isascii():
        cell = _HALF_FIRST.sub(lambda found: f"{found[2]} {_HALVES[found[1]]}", cell)
        letters = unicodedata.normalize("NFKD", cell.replace("\u2212", "-"))
        cell = "".join(letter for letter in letters if not unicodedata.combining(letter))
    cell = " ".join(cell.lower().split())
    if ":" not in cell:
        cell = _DOTTED_TIME.sub(lambda found: f"{found[1]}:{found[2]}:{found[3] or 0}", cell)
    # Web servers join the date and the time with a colon.
    cell = re.sub(r"(?<=/\d{4}):", " ", cell)
    if not (found := _TIME.search(cell)):
        return Parts(day, None, None) if (day := _day(cell)) else None
    after = cell[found.end() :]
    rest = f"{cell[: found.start()]} {after}".strip()
    day, time = _day(rest), _time(found)
    if time is None or (rest and not day) or (day and time > DAY + 1) or after[:1] == ".":
        return None
    offset = _ZONES[found["zone"]] * HOUR if found["zone"] in _ZONES else None
    if found["sign"]:
        east = int(found["hours"]) * HOUR + int(found["minutes"] or 0) * 60
        offset = east if found["sign"] == "+" else -east
    elif found["zone"] and offset is None:
        return None
    return Parts(day, time, offset)


def _time(found: re.Match[str]) -> float | None:
    hour = int(found["hour"])
    if found["half"]:
        if hour > 12:
            return None
        hour = hour % 12 + 12 * (found["half"] == "p")
    part = found["part"] or found["milli"] or found["late_part"] or "0"
    return hour * HOUR + int(found["minute"]) * 60 + float(f"{found['second'] or 0}.{part}")


@lru_cache(maxsize=1024)  # a date stands on many rows
def _day(text: str) -> Day | None:
    digits = re.findall(r"\d+", text)
    if len(digits) == 1 and len(digits[0]) == 8:
        digits = [digits[0][:4], digits[0][4:6], digits[0][6:]]
    if any(len(number) not in (1, 2, 4) for number in digits):
        return None
    numbers = [int(number) for number in digits]
    if len(numbers) == 2:
        words = re.findall(r"[a-z]{3,}", text)
        months = [m for w in words for m, names in enumerate(_MONTHS, 1) if w.startswith(names)]
        if not months:
            return None
        day, year = numbers[::-1] if len(digits[0]) == 4 else numbers
        # A weekday comes first, and may begin like a month: mardi, martes.
        return Day((year, months[-1], day), ("ymd",))
    if len(numbers) != 3 or len(digits[1]) == 4:
        return None
    a, b, c = numbers
    if len(digits[0]) == 4 or "年" in text:
        return Day((a, b, c), ("ymd",))
    if len(digits[2]) == 1:
        return None
    orders: tuple[Order, ...] = ("dmy", "mdy") if len(digits[2]) == 4 else ("dmy", "mdy", "ymd")
    return Day((a, b, c), orders, bool(re.search(r"\d\. ?\d+\.", text)))
