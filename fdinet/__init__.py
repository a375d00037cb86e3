"""Distributed state estimation under false data injection.

The names in `__all__` are the public API. They load on first use, so that a node, which needs
none of them, stays light.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from fdinet.errors import InputError, RunError
    from fdinet.scenario import Scenario, load_scenario

__all__ = ["InputError", "RunError", "Scenario", "load_scenario"]

_HOMES = {
    "InputError": "errors",
    "RunError": "errors",
    "Scenario": "scenario",
    "load_scenario": "scenario",
}


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module 'fdinet' has no attribute '{name}'")
    return getattr(import_module(f"fdinet.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return list(__all__)
