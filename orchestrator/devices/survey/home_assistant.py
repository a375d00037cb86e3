"""Home Assistant's discovery topics, where devices say what their values are and where."""

import contextlib
import re
from collections.abc import Iterator
from typing import Any, NamedTuple

from node.mqtt.devices.base import MalformedError
from node.mqtt.devices.payloads import document
from orchestrator.devices.survey.found import HUMIDITY, TEMPERATURE, VOLTAGE

_CONFIG = re.compile(r".+?/(sensor|device)/(?:[^/]+/)?[^/]+/config")
_SHORT = {
    "cmps": "components",
    "dev": "device",
    "dev_cla": "device_class",
    "ent_cat": "entity_category",
    "ids": "identifiers",
    "p": "platform",
    "stat_t": "state_topic",
    "unit_of_meas": "unit_of_measurement",
    "val_tpl": "value_template",
}
# By the unit: the quantity, the unit to use, and the factor that gives it.
_UNITS = {
    "V": (VOLTAGE, "V", 1.0),
    "mV": (VOLTAGE, "V", 1e-3),
    "kV": (VOLTAGE, "V", 1e3),
    "°C": (TEMPERATURE, "°C", 1.0),
    "°F": (TEMPERATURE, "°F", 1.0),
}
_BY_CLASS = {VOLTAGE: _UNITS["V"], TEMPERATURE: _UNITS["°C"], HUMIDITY: (HUMIDITY, "%", 1.0)}
_LONGEST_TEMPLATE = 300
_NUMBER = r"([0-9]+(?:\.[0-9]+)?)"
_HARMLESS = re.compile(r"\|\s*(?:float|int|round|is_defined|default)\b(?:\([^()]*\))?")
# As in `{{ value_json.u if value_json.u is defined else none }}`.
_GUARD = re.compile(
    r"\{%-? if [^%]* is defined -?%\}|\{%-? endif -?%\}| if \S+ is defined(?: else [nN]one)?"
)
_KEY = re.compile(r"""\.get\(['"]([^'"]*)['"][^()]*\)|\.(\w+)|\[['"]([^'"]*)['"]\]|\[([0-9]+)\]""")
_FACTOR = re.compile(rf"(\*|/|\|\s*multiply)[\s(]*{_NUMBER}")


class Entity(NamedTuple):
    topic: str
    #: Empty for a bare number. None if the template does more than pick and scale a value.
    path: str | None
    #: None for a quantity that `discover` has no plant for.
    quantity: str | None
    unit: str
    scale: float
    name: str
    device_id: str
    device_name: str


def entities(topic: str, payload: bytes) -> Iterator[Entity]:
    if not (match := _CONFIG.fullmatch(topic)):
        return
    with contextlib.suppress(MalformedError):
        config = _spelled_out(document(payload))
        parts = [config]
        if match[1] == "device":
            listed = map(_spelled_out, _spelled_out(config.get("components")).values())
            parts = [config | part for part in listed if part.get("platform") == "sensor"]
        yield from filter(None, map(_entity, parts))


def _spelled_out(config: object) -> dict[str, Any]:
    items = config.items() if isinstance(config, dict) else ()
    return {_SHORT.get(key, str(key)): value for key, value in items}


def _text(config: dict[str, Any], key: str) -> str:
    return value if isinstance(value := config.get(key), str) else ""


def _entity(config: dict[str, Any]) -> Entity | None:
    if not (topic := _text(config, "state_topic")):
        return None
    topic = re.sub(r"^~|~$", lambda _: _text(config, "~"), topic)
    unit, kind = _text(config, "unit_of_measurement"), _text(config, "device_class")
    if not (unit or kind):
        return None
    known = _UNITS.get(unit) or (_BY_CLASS.get(kind) if unit in ("", "%", "C") else None)
    # A diagnostic temperature is that of the device's own electronics.
    if known and known[0] == TEMPERATURE and config.get("entity_category") == "diagnostic":
        known = None
    quantity, unit, scale = known or (None, unit, 1.0)
    path, factor = _template(_text(config, "value_template"))
    device = _spelled_out(config.get("device"))
    names = _text(config, "name"), str(device.get("identifiers") or ""), _text(device, "name")
    return Entity(topic, path, quantity, unit, scale * factor, *names)


def _template(template: str) -> tuple[str | None, float]:
    """The path and the factor in a template such as `{{ value_json.u[0] | float / 10 }}`."""
    if not template:
        return "", 1.0
    if len(template) > _LONGEST_TEMPLATE:
        return None, 1.0
    template = _GUARD.sub("", template)
    match = re.fullmatch(r"\s*\{\{(?:[\s(]|float\()*value(_json)?(.*)\}\}\s*", template, re.DOTALL)
    if not match:
        return None, 1.0
    keys, rest, factor = [], match[2], 1.0
    while match[1] and (key := _KEY.match(rest)):
        keys.append(key[key.lastindex or 0])
        rest = rest[key.end() :]
    rest = _HARMLESS.sub("", rest)
    for operation, number in _FACTOR.findall(rest):
        if not 1e-9 <= float(number) <= 1e9:
            return None, 1.0
        factor *= 1 / float(number) if operation == "/" else float(number)
    plain = not _FACTOR.sub("", rest).strip("() \t\n") and 1e-9 <= factor <= 1e9
    return (".".join(keys), factor) if plain else (None, 1.0)
