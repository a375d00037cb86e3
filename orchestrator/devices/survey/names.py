"""What a value's name says: its quantity, its phase, and whether it is a supply's at all."""

import re

from orchestrator.devices.survey.found import HUMIDITY, TEMPERATURE, VOLTAGE


def _words(pattern: str) -> re.Pattern[str]:
    return re.compile(rf"(?<![a-z])(?:{pattern})(?![a-z])")


_OBIS = r"(?<![0-9])([357])2[._]7(?:[._]0)?(?![0-9])"
# The same codes as SML writes them.
_HEX_OBIS = re.compile(r"0100(20|34|48)0700ff")
_QUANTITIES = {
    VOLTAGE: re.compile(
        rf"volt(?!_?amp)|spann|tensi[oó]n|{_OBIS}|(?<![a-z])"
        r"(?:[uv]_?(?:rms|ac|grid|phase)[123]?|[uv]_?l?[123]n?|l[123][_/.][uv]|[uv]_?[abc]n?|v[rst])"
        r"(?![a-z0-9])"
    ),
    TEMPERATURE: re.compile(r"temperatur|(?<![a-z])temp(?![a-z])"),
    HUMIDITY: re.compile(r"humid|feuchte|(?<![a-z])(?:hum|rh)(?![a-z])"),
}
# Endings that only say where the number is, so the name is in the part before.
_FILLER = re.compile(r"(?:[/.#](?:value|val|state|[0-9]|l[123]|phase_?[123abc]|[abc]|t_c))+$")
_DIRECT_CURRENT = re.compile(
    r"(?<![a-z])[uv]?(?:pv(?!_?(?:grid|inverter|ac))|dc|bat(?!h)|cell(?!ar)|bms|mpp|string|tracker)"
    r"|(?<![a-z])(?:[pn]?bus|solar|panel|pack|vcc)[_ ]?[0-9]?[_ ]?(?:volt|[uv](?![a-z]))"
)
_ALTERNATING = re.compile(r"grid|phase|(?<![a-z])(?:[uv]?ac|l[123])(?![a-z])")
_STORAGE = _words("dc|battery|batteries|batterie|akku|bms")
_DERIVED = _words(
    "min|max|minimum|maximum|avg|average|thd|angle|nominal|rated|limit|threshold|setpoint|target|"
    "set|sags?|swells?|count|calibration|offset|precision|alarm|over|under|high|low|raw|dew|forecast|"
    "output|backup|eps|comfort|eco|away|preset|frost|holiday|boost|desired|overtemperature"
)
_BETWEEN_LINES = re.compile(
    r"(?<![a-z])(?:[uv]?(?:ab|bc|ca)|l_?l)(?![a-z])|l[123][-_]?l[123]"
    r"|(?:volt[a-z]*|(?<![a-z])[uv])[_/]?l?(?:12|23|31)(?![0-9])"
)
_INTERNAL = _words("esp|cpu|chip|core|mcu|internal|device|board|heatsink|inverter|color|colour")
_PROBE = re.compile(
    r"(?<![a-z])(?:ds18|am23|dht|sht|bm[ep]|si70|aht|htu|scd|ext_temp|(?:temperature|humidity):10)"
)
_MARKS = [
    re.compile(_OBIS),
    re.compile(
        r"(?:(?<![a-z])[uv]?l|(?<![a-z])p(?=[123][_.])|phases?[_/. ]?|volt[a-z]*?_?[lp])"
        r"([0-3])(?![0-9])"
    ),
    re.compile(
        r"(?:volt[a-z]*|spannung|(?<![a-z])[uv](?:rms|ac|grid)?)[_/.# ]?([0-3])(?![0-9a-z])"
    ),
    re.compile(r"(?:phase[_/. ]?|volt[a-z]*[_/. ]|(?<![a-z])[uv]_?)([abcrstxyz])n?(?![a-z])"),
    re.compile(r"(?<![a-z0-9])([abcrst])[_ ](?:phase[_ ])?volt"),
]
_LETTERS = {letter: n + 1 for row in ("abc", "rst", "xyz") for n, letter in enumerate(row)}
_GRID = re.compile(r"grid|mains|line|netz|phase|(?<![a-z])(?:[uv]?ac|l[123])(?![a-z])")


def folded(name: str) -> str:
    """In lower case, with the words of camelCase apart."""
    name = re.sub(r"(?<=[a-z])(?=[A-Z])", "_", name).lower()
    return _HEX_OBIS.sub(lambda code: f"{int(code[1], 16)}.7.0", name)


def _own_part(name: str) -> str:
    """The last level or key that says something, with what follows it."""
    stem = _FILLER.sub("", name)
    return name[max(stem.rfind("/"), stem.rfind("#")) + 1 :]


def quantity_of(name: str) -> str | None:
    own = _own_part(name)
    if re.search(r"l[123]/[uv](?:#value)?$", name):
        return VOLTAGE
    return next((kind for kind, pattern in _QUANTITIES.items() if pattern.search(own)), None)


def is_direct_current(name: str) -> bool:
    """The last mark counts, so `pv-meter/l1/voltage` is not and `grid-tie/pv1/voltage` is."""
    marks = list(_DIRECT_CURRENT.finditer(name))
    return bool(marks) and not _ALTERNATING.search(name, marks[-1].end())


def names_a_battery(name: str) -> bool:
    return bool(_STORAGE.search(name))


def names_a_probe(name: str) -> bool:
    """One that is wired to a meter or a relay, and not part of its electronics."""
    return bool(_PROBE.search(name))


def is_derived(name: str, quantity: str) -> bool:
    """Such as a maximum, a setting, a voltage between lines or a chip's own temperature."""
    other = _BETWEEN_LINES if quantity == VOLTAGE else _INTERNAL
    return bool(_DERIVED.search(_own_part(name)) or other.search(_own_part(name)))


def names_the_grid(name: str) -> bool:
    return bool(_GRID.search(name))


def names_a_phase(name: str) -> bool:
    """Unlike a bare number, which may count channels or devices."""
    return bool(re.search(rf"{_OBIS}|phase|l[123]|volt[a-z]*_[abc](?![a-z])", name))


def phase_mark(name: str) -> tuple[str, int] | None:
    """The name with a star for the mark, which its sister phases share, and the mark's number."""
    for pattern in _MARKS:
        if matches := list(pattern.finditer(name)):
            match = matches[-1]
            number = _LETTERS.get(match[1]) or int(match[1])
            shared = f"{name[: match.start(1)]}*{name[match.end(1) :]}"
            return shared, number // 2 if pattern is _MARKS[0] else number
    return None


def without_quantity(name: str) -> str:
    """What a probe's temperature and its humidity share."""
    return re.sub(r"(?:relative_)?(?:temp|hum)[a-z]*", "*", name)
