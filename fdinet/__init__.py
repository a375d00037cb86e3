"""Distributed state estimation under false data injection.

`__version__` and the names in `__all__` are the public API. They load on first use, so that a node
stays light.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from fdinet.attacks.base import Attack, Forgery, Traffic
    from fdinet.defenses.base import Defense, Verdict, View
    from fdinet.errors import InputError, RunError
    from fdinet.estimators.base import Estimator, Exchange
    from fdinet.models.batch import Batch
    from fdinet.plugins.settings import setting
    from fdinet.scenario import Scenario, load_scenario
    from fdinet.simulation.api import Result, simulate
    from fdinet.simulation.sweeps import sweep

    __version__: str

__all__ = [
    "Attack",
    "Batch",
    "Defense",
    "Estimator",
    "Exchange",
    "Forgery",
    "InputError",
    "Result",
    "RunError",
    "Scenario",
    "Traffic",
    "Verdict",
    "View",
    "load_scenario",
    "setting",
    "simulate",
    "sweep",
]

# The lightest come first.
_HOMES = (
    "errors",
    "plugins.settings",
    "defenses.base",
    "estimators.base",
    "attacks.base",
    "scenario",
    "simulation.api",
    "simulation.sweeps",
)


def __getattr__(name: str) -> object:
    if name == "__version__":
        return import_module("importlib.metadata").version("fdinet")
    if name in __all__:
        for home in _HOMES:
            if hasattr(module := import_module(f"fdinet.{home}"), name):
                return getattr(module, name)
    raise AttributeError(f"module 'fdinet' has no attribute '{name}'")


def __dir__() -> list[str]:
    return list(__all__)
