"""Changing one key of a scenario by its path, such as `defense.beta` or `attacks.0.start`."""

import os
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, get_args, get_origin

from fdinet.attacks import ATTACKS
from fdinet.defenses import DEFENSES
from fdinet.errors import InputError
from fdinet.estimators import DEFAULT_ESTIMATOR, ESTIMATORS
from fdinet.plugins.registry import Registry
from fdinet.plugins.settings import key_of
from fdinet.scenario import Scenario, switched, unvalidated
from fdinet.scenario.plugins import settings_section
from fdinet.scenario.schema import ScenarioFile
from fdinet.scenario.validation import Section, field, fold, plain
from fdinet.suggestions import nearest, suggest

Trail = tuple[str, ...]

EVERY = "*"
# By the top-level key: the classes, the key that names one, and the length of its section's path.
_PLUGINS: dict[str, tuple[Registry[Any], str, int]] = {
    "estimator": (ESTIMATORS, "name", 1),
    "defense": (DEFENSES, "name", 1),
    "attacks": (ATTACKS, "kind", 2),
}


class UnknownSetting(InputError):
    """A path that this estimator, defense or attack lacks, though another may have it."""

    @property
    def cause(self) -> str:
        return str(self).partition("'. ")[0] + "'"


def trail_of(path: str) -> Trail:
    """Error messages write `attacks[0].start`, so that is read too."""
    return tuple(part.strip() for part in re.sub(r"\[([\d*]+)\]", r".\1", path).split("."))


def is_defense_setting(path: str) -> bool:
    first, *rest = map(fold, trail_of(path))
    return first == "defense" and rest not in ([], ["name"])


def refuse_repeats(paths: list[str]) -> None:
    trails = [tuple(map(fold, trail_of(path))) for path in paths]
    for place, trail in enumerate(trails):
        if trail in trails[:place]:
            raise InputError(f"{paths[place]} is set twice. Remove one.")


def in_order(paths: list[str]) -> list[str]:
    """A section, and the name of its class, come before its settings."""

    def rank(path: str) -> tuple[bool, int, bool]:
        trail = [fold(part) for part in trail_of(path)]
        return trail[0] != "estimator", len(trail), trail[-1] not in ("name", "kind")

    refuse_repeats(paths)
    return sorted(paths, key=rank)


@dataclass(frozen=True)
class Draft:
    """A scenario before validation, so that a change can supply what the file lacks."""

    data: Any
    folder: Path
    origin: str

    @classmethod
    def of(cls, source: Scenario | str | os.PathLike[str], **changes: Any) -> "Draft":
        data, folder = unvalidated(source, changes)
        return cls(
            plain(data), folder, source.origin if isinstance(source, Scenario) else str(source)
        )

    def build(self) -> Scenario:
        return Scenario(self.data, self.folder, origin=self.origin)

    def set(self, path: str, value: object) -> "Draft":
        """A copy. It shares all that is not on the path, as YAML's aliases do."""
        if not isinstance(self.data, Mapping):
            return self
        return replace(self, data=self._set(self.data, ScenarioFile, (), trail_of(path), value))

    def set_all(self, values: Mapping[str, object]) -> "Draft":
        draft = self
        for path, value in values.items():
            draft = draft.set(path, value)
        return draft

    def _set(self, node: Any, kind: Any, at: Trail, rest: Trail, value: object) -> Any:
        if not rest:
            return self._whole(node, at, value)
        if isinstance(node, list):
            entries = list(node)
            for place in self._places(node, at, rest):
                entries[place] = self._set(node[place], kind, (*at, str(place)), rest[1:], value)
            return entries
        section = self._section(node, at)
        keys = self._keys(section, kind, at)
        key = next((key for key in keys if fold(key) == fold(rest[0])), None)
        if key is None and not keys and _takes_any_key(kind) and at != ("attacks",):
            key = rest[0]
        if key is None:
            raise self._unknown(node, section, keys, at, rest)
        if (plugin := _plugin(at)) and rest[1:] == () and key == plugin[1]:
            return self._switched(section, *plugin, value)
        changed = self._set(_entry(section, key), keys.get(key), (*at, key), rest[1:], value)
        return {name: v for name, v in section.items() if fold(name) != fold(key)} | {key: changed}

    def _whole(self, node: Any, at: Trail, value: object) -> Any:
        if (plugin := _plugin(at)) is None:
            return plain(value)
        registry, name_key = plugin
        if isinstance(value, registry.base):
            name, settings = registry.describe(value)
            return plain({name_key: name} | settings)
        if isinstance(value, str):
            return self._switched(node if isinstance(node, Mapping) else {}, *plugin, value)
        return plain(value)

    def _switched(
        self, section: Mapping[str, Any], registry: Registry[Any], name_key: str, name: object
    ) -> dict[str, Any]:
        """As with `--defense`, the new class keeps the settings that both have."""
        if not isinstance(name, str):
            raise InputError(f"the {registry.role}'s {name_key} is a word, not {name!r:.60}.")
        before = {"name" if fold(key) == name_key else key: v for key, v in section.items()}
        after = switched(registry, before, name if ":" in name else fold(name), self.folder)
        return {name_key: after.pop("name")} | after

    def _section(self, node: Any, at: Trail) -> dict[str, Any]:
        """The mapping that a name alone, or a key left out, stands for."""
        section = dict(node) if isinstance(node, Mapping) else {}
        if at == ("network", "positions") and isinstance(node, str):
            return {"file": node}
        if at not in (("estimator",), ("defense",)) or _entry(section, "name") is not None:
            return section
        if isinstance(node, str):
            return {"name": node}
        if at == ("estimator",):
            return section | {"name": DEFAULT_ESTIMATOR}
        estimator = self._section(_entry(self.data, "estimator"), ("estimator",))
        return section | {"name": self._class(estimator, ("estimator",)).default_defense}

    def _class(self, section: Mapping[str, Any], at: Trail) -> Any:
        registry, name_key, _ = _PLUGINS[at[0]]
        name = str(_entry(section, name_key)).strip()
        with field(f"{self.origin}: {'.'.join(at)}.{name_key}"):
            return registry.find(
                fold(name) if fold(name) in registry.shipped() else name, self.folder
            )

    def _keys(self, section: Mapping[str, Any], kind: Any, at: Trail) -> dict[str, Any]:
        """Each key that may stand here, with its type."""
        keys: dict[str, Any] = {}
        if plugin := _plugin(at):
            keys[plugin[1]], kind = str, settings_section(self._class(section, at))
        for schema in _sections(kind):
            keys |= {key_of(name): key.annotation for name, key in schema.model_fields.items()}
        return keys

    def _places(self, entries: list[Any], at: Trail, rest: Trail) -> range:
        word, count = rest[0], len(entries)
        if word == EVERY and count:
            return range(count)
        if re.fullmatch("[0-9]{1,9}", word) and int(word) < count:
            return range(int(word), int(word) + 1)
        path, here = ".".join((*at, *rest)), ".".join(at)
        if not count:
            raise InputError(f"{path}: the list {here} is empty. Set it whole, as in {here}=[...].")
        numbered = word.lstrip("-").isdigit()
        meant = (*at, str(count - 1), *rest[1:]) if numbered else (*at, "0", *rest)
        raise InputError(
            f"{path}: {here} is a list of {count}, numbered from 0. Did you mean "
            f"'{'.'.join(meant)}'? Write {EVERY} for every entry."
        )

    def _unknown(
        self, node: Any, section: Mapping[str, Any], keys: dict[str, Any], at: Trail, rest: Trail
    ) -> InputError:
        path, here = ".".join((*at, *rest)), ".".join(at)
        if not keys or (node is None and at == ("attacks",)):
            held = "is not given" if node is None else "is a single value"
            return InputError(f"{path}: {here} {held}, so it has no parts. Did you mean '{here}'?")
        if near := nearest(rest[0], keys, 0.7):
            deeper = nearest(path, self._paths(section, keys, at, near), 0) if rest[1:] else None
            hint = f"Did you mean '{deeper or '.'.join((*at, near))}'?"
        else:
            top = self._keys(self.data, ScenarioFile, ())
            known = [other for key in top for other in self._paths(self.data, top, (), key)]
            alike = [other for other in known if fold(other).endswith(f".{fold(rest[-1])}")]
            if meant := nearest(path, alike, 0) or (not at and nearest(path, known)):
                hint = f"Did you mean '{meant}'?"
            else:
                hint = suggest(rest[0], keys)
        if plugin := _plugin(at):
            owner = f"the {plugin[0].role} {_entry(section, plugin[1])}"
            return UnknownSetting(f"{path}: {owner} has no setting '{rest[0]}'. {hint}")
        return InputError(f"{path}: {here or 'a scenario'} has no key '{rest[0]}'. {hint}")

    def _paths(
        self, parent: Mapping[str, Any], keys: dict[str, Any], at: Trail, key: str
    ) -> Iterator[str]:
        """The valid paths from this key down. A list's first entry stands for all."""
        node, at = _entry(parent, key), (*at, key)
        yield ".".join(at)
        if isinstance(node, list) and node:
            node, at = node[0], (*at, "0")
        elif at == ("attacks",):
            return
        section = self._section(node, at)
        below = self._keys(section, keys[key], at)
        for name in below:
            yield from self._paths(section, below, at, name)


def _plugin(at: Trail) -> tuple[Registry[Any], str] | None:
    """The classes, and the key that names one, if a class's section is at this place."""
    if at and at[0] in _PLUGINS and len(at) == _PLUGINS[at[0]][2]:
        return _PLUGINS[at[0]][:2]
    return None


def _entry(section: Mapping[str, Any], key: str) -> Any:
    return next((value for name, value in section.items() if fold(name) == fold(key)), None)


def _sections(kind: Any) -> list[type[Section]]:
    if get_origin(kind) is None and isinstance(kind, type) and issubclass(kind, Section):
        return [kind]
    return [section for part in get_args(kind) for section in _sections(part)]


def _takes_any_key(kind: Any) -> bool:
    return dict in (kind, get_origin(kind)) or any(map(_takes_any_key, get_args(kind)))
