"""YAML events that lay plain data out as a person would write it."""

from collections.abc import Iterator

import yaml

from fdinet.files.text import NORMALISED
from fdinet.files.yaml.scalars import plain_text, plain_value

# A collection of up to this many values goes on one line.
FLOW_VALUES = 40
_YAML_1_1 = yaml.resolver.Resolver()
_NEEDS_ESCAPE = frozenset(NORMALISED + "\n\r\x85\u2028\u2029")


def document_events(data: object, most: int = FLOW_VALUES) -> Iterator[yaml.Event]:
    yield yaml.StreamStartEvent()
    yield yaml.DocumentStartEvent()
    yield from _events(data, False if isinstance(data, dict) else None, most)
    yield yaml.DocumentEndEvent()
    yield yaml.StreamEndEvent()


def _events(data: object, flow: bool | None, most: int) -> Iterator[yaml.Event]:
    """`flow` is None where the style is still to be chosen."""
    if not isinstance(data, dict | list | tuple):
        yield _scalar(data)
        return
    if flow is None:
        flow = _fits_flow(data, most)
    if isinstance(data, dict):
        yield yaml.MappingStartEvent(None, None, True, flow_style=flow)
        for key, value in data.items():
            yield _scalar(key)
            yield from _events(value, flow or None, most)
        yield yaml.MappingEndEvent()
    else:
        yield yaml.SequenceStartEvent(None, None, True, flow_style=flow)
        for item in data:
            yield from _events(item, flow or None, most)
        yield yaml.SequenceEndEvent()


def _fits_flow(data: object, most: int) -> bool:
    # A row of a matrix stays a row, however long.
    if isinstance(data, list | tuple) and all(isinstance(item, int | float) for item in data):
        return True
    pending = [data]
    for item in pending:
        if isinstance(item, dict | list | tuple):
            if len(pending) + len(item) > most:
                return False
            if not isinstance(item, dict) and any(isinstance(entry, dict) for entry in item):
                return False
            pending.extend(item.values() if isinstance(item, dict) else item)
    return True


def _scalar(value: object) -> yaml.ScalarEvent:
    if isinstance(value, str):
        text = str.__str__(value)
        style = None if _NEEDS_ESCAPE.isdisjoint(text) else '"'
        return yaml.ScalarEvent(None, None, (_reads_as_text(text), True), text, style=style)
    if value is None or isinstance(value, int | float):
        return yaml.ScalarEvent(None, None, (True, False), plain_text(value))
    raise TypeError(f"{type(value).__name__} is not plain data")


def _reads_as_text(text: str) -> bool:
    """Whether the text can go unquoted, for us and for tools that still follow YAML 1.1."""
    tag = _YAML_1_1.resolve(yaml.ScalarNode, text, (True, False))  # type: ignore[no-untyped-call]
    return tag == _YAML_1_1.DEFAULT_SCALAR_TAG and isinstance(plain_value(text), str)
