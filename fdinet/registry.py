"""Finding a defense or attack by the name that a scenario gives it."""

import importlib
import pkgutil
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from fdinet.errors import InputError
from fdinet.hints import nearest

T = TypeVar("T")


@dataclass(frozen=True)
class Choice:
    """A defense or attack by name, with validated settings: the form that crosses the wire."""

    name: str
    settings: dict[str, Any]


@dataclass(frozen=True)
class Registry(Generic[T]):
    """Each module of `package` defines one subclass of `base`, and gives it its name."""

    role: str
    package: str
    base: type[T]

    def names(self) -> list[str]:
        modules = pkgutil.iter_modules(importlib.import_module(self.package).__path__)
        return sorted(module.name.replace("_", "-") for module in modules if module.name != "base")

    def find(self, name: str) -> type[T]:
        if name not in self.names():
            raise InputError(f"unknown {self.role} '{name}'. {nearest(name, self.names())}")
        module = importlib.import_module(f"{self.package}.{name.replace('-', '_')}")
        return next(
            value
            for value in vars(module).values()
            if isinstance(value, type)
            and issubclass(value, self.base)
            and value.__module__ == module.__name__
        )

    def build(self, choice: Choice) -> T:
        return self.find(choice.name)(**choice.settings)
