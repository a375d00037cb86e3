"""Reading untrusted bytes as JSON and as numbers."""

import json
import re
from collections.abc import Collection
from typing import Any

from node.mqtt.devices.base import MalformedError

LARGEST_PAYLOAD = 256 * 1024
HIGHEST_VOLTS = 1e6
LARGEST_NUMBER = 1e15
UNKNOWN = frozenset({"nan", "-nan", "none", "null", "unknown", "unavailable"})
AVAILABILITY = frozenset({"online", "offline", "connected", "disconnected"})

_LONGEST_QUOTE = 40
# Stricter than float(), which also takes "1_0", "infinity" and the digits of other scripts.
_NUMBER = re.compile(r"[+-]?([0-9]++\.?[0-9]*+|\.[0-9]++)([eE][+-]?[0-9]++)?")


def quote(value: object) -> str:
    """A device's value, short and printable enough for a log."""
    if isinstance(value, dict | list):
        return "an object" if isinstance(value, dict) else "a list"
    if isinstance(value, str):
        shown = ascii(value[:_LONGEST_QUOTE])
        return shown if len(shown) <= _LONGEST_QUOTE else f"{shown[:_LONGEST_QUOTE]}..."
    return f"{value:g}" if isinstance(value, float) else json.dumps(value)


def text(payload: bytes) -> str:
    if len(payload) > LARGEST_PAYLOAD:
        raise MalformedError(f"the payload has {len(payload)} bytes, over {LARGEST_PAYLOAD}")
    try:
        return payload.decode("utf-8-sig").strip()
    except UnicodeDecodeError:
        raise MalformedError("the payload is not UTF-8") from None


def parse(source: str, what: str = "the payload") -> Any:
    """Every number comes as a float, so that one of any length is cheap."""
    try:
        return json.loads(source, parse_int=float)
    except RecursionError:
        raise MalformedError(f"{what} is nested too deeply") from None
    except json.JSONDecodeError as error:
        raise MalformedError(
            f"{what} is not JSON at character {error.pos + 1}: {quote(source)}"
        ) from None


def mapping(value: object, what: str) -> dict[str, Any]:
    if not isinstance(value, dict):
        raise MalformedError(f"{what} should be an object, not {quote(value)}")
    return value


def document(payload: bytes) -> dict[str, Any]:
    return mapping(parse(text(payload)), "the payload")


def number(value: object, what: str, unknown: Collection[str] = UNKNOWN) -> float | None:
    """A number, or a number in a string. Null, NaN and the `unknown` words give None."""
    if isinstance(value, str):
        if value.strip().lower() in unknown:
            return None
        if _NUMBER.fullmatch(value.strip()):
            value = float(value)
    if value is None or value != value:
        return None
    if not isinstance(value, float):
        raise MalformedError(f"{what} should be a number, not {quote(value)}")
    if abs(value) > LARGEST_NUMBER:
        raise MalformedError(f"{what} is {quote(value)}, which is too large for a reading")
    return value


def volts(value: object, what: str, unknown: Collection[str] = UNKNOWN) -> float | None:
    found = number(value, what, unknown)
    if found is not None and not 0 <= found <= HIGHEST_VOLTS:
        raise MalformedError(f"{what} is {quote(found)}, which is no RMS voltage")
    return found
