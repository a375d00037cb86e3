"""The building blocks of the scenario's schema, and its error messages."""

import math
import unicodedata
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from functools import cache
from typing import Annotated, Any, Literal, TypeVar, get_args, get_origin

import numpy as np
from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    PlainValidator,
    ValidationError,
    model_validator,
)

from fdinet.attacks.base import ARROW
from fdinet.errors import InputError
from fdinet.numerics.arrays import LIMIT
from fdinet.plugins.settings import key_of
from fdinet.suggestions import suggest

_MOST_PROBLEMS = 10
_LONGEST_NAME = 200
# Persian text and emoji need these, though Python does not count them as printable.
_JOINERS = dict.fromkeys([0x200C, 0x200D])
# The paper's symbols and everyday words, which are too unlike our keys to be found by spelling.
_MEANT = {
    "begin": "start",
    "compromised": "from_",
    "end": "stop",
    "graph": "network",
    "k": "gain",
    "lambda": "consensus",
    "links": "edges",
    "name": "id",
    "nodes": "sensors",
    "path": "file",
    "q": "suspects",
    "topology": "network",
}
# By pydantic's type of error, where its own words speak of Python.
_PLAIN_WORDS = {
    "dict_type": "should be a mapping, written {{key: value}}",
    "list_type": "should be a list, written [a, b] or with '- ' before each entry",
    "float_parsing": "should be a bare number, such as 0.25",
    "int_parsing": "should be a bare whole number, such as 1000",
    "int_from_float": "should be a whole number",
    "too_short": "needs at least {min_length} entry",
    "too_long": "takes at most {max_length} entries",
}


def key(meaning: str, default: Any = ..., **bounds: Any) -> Any:
    return Field(default, description=meaning, **bounds)


class Section(BaseModel):
    """A mapping in a scenario. Its keys and keywords may come in any letter case."""

    model_config = ConfigDict(frozen=True, allow_inf_nan=False, defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _tidy(cls, data: Any) -> Any:
        if not isinstance(data, Mapping):
            raise ValueError(f"expected a mapping with keys from {', '.join(cls.model_fields)}")
        keys = _keys(cls)
        tidy = {}
        for key, value in data.items():
            if (known := keys.get(fold(key))) is None:
                raise ValueError(f"unknown key '{key}'. {_key_hint(cls, key)}")
            name, keywords, takes_flag = known
            if name in tidy:
                raise ValueError(f"'{name}' is given twice. Remove one.")
            if isinstance(value, bool) and not takes_flag:
                raise ValueError(f"'{name}' cannot be true or false")
            if isinstance(value, str) and fold(value) in keywords:
                value = fold(value)
            tidy[name] = value
        # A key left empty means its default.
        return {name: value for name, value in tidy.items() if value is not None}


@cache
def _keys(section: type[Section]) -> dict[str, tuple[str, set[object], bool]]:
    """By folded key: its spelling, its keywords, and whether it takes true or false."""
    keys = {}
    for name, field in section.model_fields.items():
        options = (field.annotation, *get_args(field.annotation))
        literals = [get_args(option) for option in options if get_origin(option) is Literal]
        keywords = {word for words in literals for word in words}
        keys[fold(key_of(name))] = (name, keywords, bool in options or Any in options)
    return keys


def _key_hint(section: type[Section], key: object) -> str:
    meant = _MEANT.get(fold(key), fold(key))
    if meant in section.model_fields:
        return f"Did you mean '{key_of(meant)}'?"
    if meant == "consensus" and "estimator" in section.model_fields:
        return "It belongs under 'estimator'."
    for name, field in section.model_fields.items():
        inner = field.annotation
        if isinstance(inner, type) and issubclass(inner, Section) and fold(key) in _keys(inner):
            return f"It belongs under '{name}'."
    return suggest(str(key), list(map(key_of, section.model_fields)))


def fold(key: object) -> str:
    return str(key).strip().casefold()


S = TypeVar("S", bound=BaseModel)


def parse(section: type[S], data: object, where: str = "") -> S:
    """Validate, with one line for each problem: the field, the cause and the fix."""
    try:
        return section.model_validate(data)
    except ValidationError as error:
        lines = list(dict.fromkeys(_describe(problem, where) for problem in error.errors()))
        if len(lines) > _MOST_PROBLEMS:
            lines[_MOST_PROBLEMS:] = [f"and {len(lines) - _MOST_PROBLEMS} more problems"]
        raise InputError("\n".join(lines)) from None


@contextmanager
def field(where: str) -> Iterator[None]:
    """Names the place on each line of an InputError."""
    try:
        yield
    except InputError as error:
        lines = (f"{where}: {line}" for line in str(error).splitlines())
        raise InputError("\n".join(lines)) from None


def _describe(problem: Mapping[str, Any], where: str) -> str:
    # Pydantic names a union's branch in the path too. Ours are in angle brackets.
    parts = [part for part in problem["loc"] if not str(part).startswith("<")]
    parts = [part if isinstance(part, int) else key_of(part) for part in parts]
    path = where + "".join(f"[{part}]" if isinstance(part, int) else f".{part}" for part in parts)
    if problem["type"] == "value_error":
        text = str(problem["ctx"]["error"])
    elif problem["type"] == "missing":
        text = f"this key is required. Add '{parts[-1]}'."
    else:
        words = _PLAIN_WORDS.get(problem["type"], "").format_map(problem.get("ctx", {}))
        words = words or problem["msg"].removeprefix("Input ")
        text = f"{words}, not {repr(problem['input'])[:60]}"
    return f"{path.lstrip('.')}: {text}" if path else text


def _number(value: object) -> float:
    try:
        if isinstance(value, bool) or not isinstance(value, int | float | str):
            raise ValueError
        number = float(value)
    except (ValueError, OverflowError):
        raise ValueError(
            f"{repr(value)[:60]} is not a number. Write numbers as 0.5, with commas between them."
        ) from None
    if not math.isfinite(number) or abs(number) > LIMIT:
        raise ValueError(f"{value} is out of range. Use a finite number within {LIMIT:g}.")
    return number


def _vector(value: object) -> float | list[float]:
    if not isinstance(value, list):
        return _number(value)
    if all(isinstance(row, list) and len(row) == 1 for row in value):
        return [_number(row[0]) for row in value]
    return [_number(entry) for entry in value]


def _matrix(value: object) -> float | list[float] | list[list[float]]:
    if not isinstance(value, list) or not any(isinstance(row, list) for row in value):
        return _vector(value)
    if not all(isinstance(row, list) and len(row) == len(value[0]) for row in value):
        raise ValueError("the rows differ in length. Write a matrix as [[1, 0], [0, 1]].")
    return [[_number(entry) for entry in row] for row in value]


def spelling(name: object) -> str:
    """One spelling for names that look the same: macOS stores an accent as its own character."""
    return unicodedata.normalize("NFC", str(name).strip())


def _name(value: object) -> str:
    if isinstance(value, bool) or not isinstance(value, int | float | str):
        raise ValueError(f"{repr(value)[:60]} is not a name. Put it in quotes.")
    name = spelling(value)
    if not name or len(name) > _LONGEST_NAME or not name.translate(_JOINERS).isprintable():
        raise ValueError(f"a name is 1 to {_LONGEST_NAME} printable characters, not {name[:60]!r}")
    return name


def _node_id(value: object) -> int | str:
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    name = _name(value)
    if ARROW in name:
        raise ValueError(f"an id cannot hold '{ARROW}', which joins the ends of a link")
    return value if isinstance(value, int) and abs(value) < 2**63 else name


def _cell(value: object) -> bool | int | float | str:
    if not isinstance(value, int | float | str):
        raise ValueError(f"should be one number or text, not {repr(value)[:60]}")
    return spelling(value) if isinstance(value, str) else value


def pair(example: str) -> BeforeValidator:
    def check(value: object) -> object:
        if not (isinstance(value, list) and len(value) == 2):
            raise ValueError(f"should be a pair, such as {example}, not {repr(value)[:60]}")
        return value

    return BeforeValidator(check)


#: A lone entry may go without its brackets.
AS_LIST = BeforeValidator(lambda value: value if isinstance(value, list) else [value])

Vector = Annotated[Any, PlainValidator(_vector)]
Matrix = Annotated[Any, PlainValidator(_matrix)]
Name = Annotated[str, PlainValidator(_name)]
Cell = Annotated[Any, PlainValidator(_cell)]
NodeId = Annotated[Any, PlainValidator(_node_id)]


def plain(value: object) -> Any:
    """Arrays, tuples and paths as the lists and text that YAML would give."""
    if isinstance(value, str | int | float | None):
        return value.item() if isinstance(value, np.generic) else value
    if isinstance(value, Mapping):
        return {key: plain(entry) for key, entry in value.items()}
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if isinstance(value, list | tuple | range):
        return [plain(entry) for entry in value]
    return value.__fspath__() if hasattr(value, "__fspath__") else value
