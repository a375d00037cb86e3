"""Rewrites the tables of scenarios.md from the declarations: `python docs/reference.py`."""

import inspect
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from pydantic.fields import FieldInfo

from fdinet.attacks import ATTACKS
from fdinet.defenses import DEFENSES
from fdinet.estimators import ESTIMATORS
from fdinet.plugins.registry import Registry
from fdinet.plugins.settings import key_of
from fdinet.scenario import grid, plugins, schema
from fdinet.scenario.plugins import settings_section

PAGE = Path(__file__).with_name("scenarios.md")

# A region is named after a class of the schema, or after a kind of plug-in.
_REGION = re.compile(r"(<!-- generated: (\w+) -->\n).*?(<!-- end -->)", re.DOTALL)
_REGISTRIES: dict[str, Registry[Any]] = {
    "estimators": ESTIMATORS,
    "defenses": DEFENSES,
    "attacks": ATTACKS,
}


def render(page: str) -> str:
    return _REGION.sub(lambda region: f"{region[1]}{_region(region[2])}\n\n{region[3]}", page)


def _region(name: str) -> str:
    if name not in _REGISTRIES:
        return _table((vars(plugins) | vars(grid) | vars(schema))[name].model_fields)
    registry = _REGISTRIES[name]
    common = settings_section(registry.base).model_fields
    parts = [_table(common)] if common else []
    for member in registry.shipped():
        cls: type = registry.find(member)
        parts += [f"### `{member}`", inspect.getdoc(cls) or ""]
        keys = settings_section(cls).model_fields
        if own := {key: field for key, field in keys.items() if key not in common}:
            parts.append(_table(own))
    return "\n\n".join(parts)


def _table(keys: Mapping[str, FieldInfo]) -> str:
    rows = [
        f"| `{key_of(key)}` | {_default(field)} | {_meaning(field)} |"
        for key, field in keys.items()
    ]
    return "\n".join(["| Key | Default | Meaning |", "|---|---|---|", *rows])


def _default(field: FieldInfo) -> str:
    if field.is_required():
        return "required"
    if field.default_factory or field.default in (None, (), [], {}):
        return ""
    return f"`{str(field.default).lower() if isinstance(field.default, bool) else field.default}`"


def _meaning(field: FieldInfo) -> str:
    return str(field.description).replace("|", r"\|")


if __name__ == "__main__":
    PAGE.write_text(render(PAGE.read_text(encoding="utf-8")), encoding="utf-8")
