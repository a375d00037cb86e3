"""The text of `--set`: PATH=VALUE, and for a sweep PATH=V1,V2 or PATH=A..B/N."""

import json
import re
from collections.abc import Iterator
from typing import Any

import numpy as np

from fdinet.errors import InputError
from fdinet.files.yaml.api import parse_yaml
from fdinet.suggestions import shown

MOST_CELLS = 10_000

_END = r"\s*([-+]?(?:\d+(?:\.\d+)?|\.\d+)(?:[eE][-+]?\d+)?|\[.*\])\s*"
_RANGE = re.compile(rf"{_END}\.\.{_END}(?:/(.*))?")
# A quote opens text only at the start of a value, so that O'Hare stays a name.
_TOKEN = re.compile(r"""(?<![^\s,:\[{])(?:"(?:\\.|[^"\\])*"|'(?:''|[^'])*')|[,\[\]{}]""")


def assignment(text: str) -> tuple[str, str]:
    path, _, value = (part.strip() for part in text.partition("="))
    if not path or not value:
        raise InputError(
            f"--set {shown(text)}: write PATH=VALUE, as in defense.beta=0.2. The value null "
            "gives a key its default."
        )
    return path, value


def one_value(path: str, text: str) -> Any:
    """Written as in a scenario file."""
    if len(list(_items(text))) > 1 or _RANGE.fullmatch(text):
        raise InputError(
            f"--set {path}: {shown(text)} is several values, which only `fdinet sweep` takes. "
            "Write a vector as [1, 2], and put quotes round text that has a comma."
        )
    return _parsed(path, text)


def several_values(path: str, text: str) -> list[Any]:
    values = []
    for item in _items(text):
        if not item:
            raise InputError(f"--set {path}: {shown(text)} has an empty value. Remove a comma.")
        found = _RANGE.fullmatch(item)
        if found and "..." in item:
            # 0...5/3 could end at 0.5 or at 5.
            raise InputError(f"--set {path}: a range has two dots, as in 0..5/3 or 0..0.5/3.")
        values += _range(path, *found.groups()) if found else [_parsed(path, item)]
    # Two ranges may share an end, which is 1.0 in one and 1 in the other.
    once: dict[str, Any] = {}
    for value in values:
        once.setdefault(repr(_rounded(value, 17)), value)
    return list(once.values())


def as_text(value: object) -> str:
    """A value as `--set` would take it."""
    return value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)


def briefly(values: list[Any]) -> dict[str, str]:
    """By each value's text, a shorter one for print: a third is 0.3333, if that tells it apart."""
    texts = list(map(as_text, values))
    for digits in range(4, 18):
        short = [as_text(_rounded(value, digits)) for value in values]
        if len(set(short)) == len(set(texts)):
            return dict(zip(texts, short, strict=True))
    return dict(zip(texts, texts, strict=True))


def _rounded(value: Any, digits: int) -> Any:
    """A number that is short enough to have been typed keeps its digits."""
    if isinstance(value, list):
        return [_rounded(entry, digits) for entry in value]
    if not isinstance(value, float):
        return value
    if float(f"{value:.9g}") != value:
        value = float(f"{value:.{digits}g}")
    return int(value) if value.is_integer() and abs(value) < 1e14 else value


def _parsed(path: str, text: str) -> Any:
    if text.startswith("#"):
        raise InputError(f"--set {path}: put quotes round text that starts with #, as in \"'#1'\".")
    documents = parse_yaml(text, f"--set {path}")
    return documents[0] if documents else None


def _items(text: str) -> Iterator[str]:
    """Commas inside brackets or quotes do not split."""
    start = depth = 0
    for token in _TOKEN.finditer(text):
        depth += (token[0] in ("[", "{")) - (token[0] in ("]", "}"))
        if token[0] == "," and not depth:
            yield text[start : token.start()].strip()
            start = token.end()
    yield text[start:].strip()


def _range(path: str, first: str, last: str, count: str | None) -> list[Any]:
    if (
        not re.fullmatch("[0-9]{1,9}", (count or "").strip())
        or not 2 <= int(count or 0) <= MOST_CELLS
    ):
        raise InputError(
            f"--set {path}: end a range with its number of values, from 2 to {MOST_CELLS:,}, as "
            f"in {first}..{last}/5."
        )
    try:
        ends = np.array([_parsed(path, first), _parsed(path, last)], dtype=float)
    except (ValueError, TypeError, OverflowError):
        ends = np.array(np.nan)
    if not np.isfinite(ends).all():
        raise InputError(
            f"--set {path}: the ends of a range are two numbers, or two vectors of one length."
        )
    values = np.linspace(ends[0], ends[1], int(count or 0))
    # Without the rounding, 0..1/11 would hold 0.30000000000000004.
    values[np.abs(values) < 1e-15 * np.abs(ends).min(axis=0)] = 0
    values = np.vectorize(lambda value: float(f"{value:.14g}"))(values)
    whole = (values % 1 == 0).all() and np.abs(values).max() < 1e14
    return list((values.astype(np.int64) if whole else values).tolist())
