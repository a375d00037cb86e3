"""Finding a defense or attack by the name that a scenario gives it."""

import importlib
import pkgutil
from dataclasses import dataclass, field, fields
from functools import cache
from pathlib import Path
from typing import Any, Generic, TypeVar

from fdinet.errors import InputError
from fdinet.plugins import loader
from fdinet.plugins.settings import Settings, key_of
from fdinet.suggestions import suggest

T = TypeVar("T", bound=Settings)


@dataclass(frozen=True)
class Choice:
    """A defense or attack by name, with validated settings: the form that crosses the wire."""

    name: str
    settings: dict[str, Any]
    file: str | None = None  # where a user's `module:Class` was found, unless it is installed

    @property
    def section(self) -> dict[str, Any]:
        """The settings under their keys in a scenario."""
        return {key_of(name): value for name, value in self.settings.items()}


@dataclass(frozen=True)
class Registry(Generic[T]):
    """A name is a module of `package`, an entry point in the group `package`, or `module:Class`."""

    role: str
    package: str
    base: type[T]
    _adopted: dict[str, type[T]] = field(default_factory=dict)

    def shipped(self) -> list[str]:
        return list(_shipped(self.package))

    def names(self) -> list[str]:
        return sorted({*self.shipped(), *loader.entry_points(self.package)})

    def find(self, name: str, folder: Path | None = None) -> type[T]:
        """A user's module is looked for in `folder`, then here, then among installed ones."""
        return self._load(name, loader.locate(name, folder))

    def build(self, choice: Choice) -> T:
        on_this_host = choice.file is not None and Path(choice.file).is_file()
        file = choice.file if on_this_host else loader.locate(choice.name, None)
        return self._load(choice.name, file)(**choice.settings)

    def describe(self, instance: T) -> tuple[str, dict[str, Any]]:
        """A name and settings for an object from Python, whose class may live in a notebook."""
        cls = type(instance)
        package, _, module = cls.__module__.rpartition(".")
        name = module.replace("_", "-")
        if package != self.package:
            name = f"{cls.__module__}:{cls.__qualname__}"
            self._adopted[name] = cls
        return name, {key_of(key.name): getattr(instance, key.name) for key in fields(instance)}  # type: ignore[arg-type]

    def _load(self, name: str, file: str | None) -> type[T]:
        if name in self._adopted:
            return self._adopted[name]
        if name in self.shipped():
            module = importlib.import_module(f"{self.package}.{name.replace('-', '_')}")
            shipped: type[T] = next(
                value
                for value in vars(module).values()
                if self._fits(value) and value.__module__ == module.__name__
            )
            return shipped
        target = name if ":" in name else loader.entry_points(self.package).get(name)
        if target is None:
            raise InputError(
                f"unknown {self.role} '{name}'. {suggest(name, self.names())} "
                "Name one of your own as module:Class."
            )
        found: type[T] = loader.load(target, file)
        if not self._fits(found):
            raise InputError(f"{target} is not a subclass of fdinet.{self.base.__name__}")
        return found

    def _fits(self, value: object) -> bool:
        return isinstance(value, type) and issubclass(value, self.base)


@cache
def _shipped(package: str) -> list[str]:
    modules = pkgutil.iter_modules(importlib.import_module(package).__path__)
    names = (module.name for module in modules if not module.name.startswith("_"))
    return sorted(name.replace("_", "-") for name in names if name != "base")
