"""Plain data from a YAML parser's events.

PyYAML's own composer recurses, in C without any limit, and counts nothing. This one keeps its
own stack, so it can stop at the first event that goes too deep or expands too far.
"""

from dataclasses import dataclass
from typing import Any, NamedTuple

import yaml

from fdinet.files.limits import MAX_YAML_ALIAS_VALUES, MAX_YAML_DEPTH
from fdinet.files.yaml.scalars import plain_value
from fdinet.suggestions import shown

_NO_KEY = object()
_MERGE = object()
_STANDARD = "tag:yaml.org,2002:"
_SCALAR_TAGS = {"int": int, "float": float, "bool": bool, "null": type(None)}
# Long text counts as several values, since each alias of it may be written out again.
_CHARACTERS_PER_VALUE = 32


class BadYaml(Exception):
    """Valid syntax that cannot be accepted, at a parser's mark."""

    def __init__(self, mark: Any, problem: str):
        super().__init__(problem)
        self.mark = mark


class _Anchored(NamedTuple):
    value: object
    size: int
    height: int


@dataclass(slots=True)
class _Open:
    """A list or mapping whose end is still to come."""

    value: Any
    start: Any  # the event that opened it
    key_lines: dict[object, int]
    key: object = _NO_KEY
    size: int = 1  # its values, with aliases written out
    height: int = 1


class Builder:
    """Feed it every event of a file; `documents` then has each document that is not empty."""

    def __init__(self) -> None:
        self.documents: list[object] = []
        self._stack: list[_Open] = []
        self._anchors: dict[str, _Anchored | None] = {}  # None while it is open
        self._aliased = 0

    def feed(self, event: Any) -> None:
        match type(event):
            case yaml.ScalarEvent:
                size = 1 + len(event.value) // _CHARACTERS_PER_VALUE
                self._finish(event, self._scalar(event), size, 0)
            case yaml.SequenceStartEvent:
                self._open(event, [], "seq")
            case yaml.MappingStartEvent:
                self._open(event, {}, "map")
            case yaml.SequenceEndEvent | yaml.MappingEndEvent:
                done = self._stack.pop()
                if _MERGE in done.key_lines:
                    done.value = _merged(done)
                self._finish(done.start, done.value, done.size, done.height)
            case yaml.AliasEvent:
                self._add(event, *self._follow(event))

    def _scalar(self, event: Any) -> object:
        if event.tag is None:
            if event.style:
                return event.value
            if event.value == "<<" and self._stack:
                parent = self._stack[-1]
                if type(parent.value) is dict and parent.key is _NO_KEY and not event.anchor:
                    return _MERGE
            return plain_value(event.value)
        tag = event.tag.removeprefix(_STANDARD)
        if tag in ("str", "!"):
            return event.value
        value = plain_value(event.value)
        if tag == "float" and type(value) is int:
            return float(str(value))
        if type(value) is not _SCALAR_TAGS.get(tag):
            raise _bad_tag(event)
        return value

    def _open(self, event: Any, value: object, tag: str) -> None:
        if event.tag not in (None, _STANDARD + tag):
            raise _bad_tag(event)
        self._check_depth(event, 1)
        if event.anchor:
            self._anchors[event.anchor] = None
        self._stack.append(_Open(value, event, {}))

    def _follow(self, event: Any) -> _Anchored:
        target = self._anchors.get(event.anchor)
        if target is None:
            if event.anchor in self._anchors:
                problem = "is inside the value that it refers to. Write the value out."
            else:
                problem = "has no anchor above it. Define the anchor, or quote the text."
            raise BadYaml(event.start_mark, f"the alias {shown('*' + event.anchor)} {problem}")
        self._check_depth(event, target.height)
        self._aliased += target.size
        if self._aliased > MAX_YAML_ALIAS_VALUES:
            raise BadYaml(
                event.start_mark,
                f"aliases expand to more than {MAX_YAML_ALIAS_VALUES:,} values. Use fewer aliases.",
            )
        return target

    def _check_depth(self, event: Any, height: int) -> None:
        if len(self._stack) + height > MAX_YAML_DEPTH:
            raise BadYaml(
                event.start_mark,
                f"nested more than {MAX_YAML_DEPTH} levels deep. Check the brackets and indents.",
            )

    def _finish(self, event: Any, value: object, size: int, height: int) -> None:
        if event.anchor:
            self._anchors[event.anchor] = _Anchored(value, size, height)
        self._add(event, value, size, height)

    def _add(self, event: Any, value: object, size: int, height: int) -> None:
        if not self._stack:
            if value is not None:
                if self.documents:
                    problem = "a second document starts here. Remove the `---` above it."
                    raise BadYaml(event.start_mark, problem)
                self.documents.append(value)
            return
        parent = self._stack[-1]
        parent.size += size
        if height >= parent.height:
            parent.height = height + 1
        if type(parent.value) is list:
            parent.value.append(value)
        elif parent.key is _NO_KEY:
            _start_entry(parent, value, event.start_mark)
        else:
            parent.value[parent.key] = value
            parent.key = _NO_KEY


def _start_entry(mapping: _Open, key: object, mark: Any) -> None:
    if isinstance(key, list | dict):
        raise BadYaml(mark, "a list or mapping cannot be a key. Check the brackets, or add quotes.")
    if key in mapping.key_lines:
        name = shown("<<" if key is _MERGE else str(key))
        raise BadYaml(
            mark, f"duplicate key {name}, first on line {mapping.key_lines[key]}. Keep one of them."
        )
    mapping.key_lines[key] = mark.line + 1
    mapping.key = key


def _merged(mapping: _Open) -> dict[object, object]:
    """The mapping with its `<<` resolved: its own keys win, then those of earlier sources."""
    sources = mapping.value.pop(_MERGE)
    result: dict[object, object] = {}
    for source in sources if isinstance(sources, list) else [sources]:
        if not isinstance(source, dict):
            raise BadYaml(
                mapping.start.start_mark,
                "`<<` merges only mappings. Give it an alias of a mapping, or a list of them.",
            )
        for key, value in source.items():
            result.setdefault(key, value)
    result.update(mapping.value)
    return result


def _bad_tag(event: Any) -> BadYaml:
    tag = shown(event.tag.replace(_STANDARD, "!!"))
    return BadYaml(event.start_mark, f"the tag {tag} cannot be used here. Write a plain value.")
