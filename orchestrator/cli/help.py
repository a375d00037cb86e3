"""Importing typer's help without the parts of rich that it never uses here."""

import sys
from importlib import import_module
from types import ModuleType

# They are slow to import. Typer needs them only for help in Markdown and for decorated
# tracebacks, and the app has neither.
_UNUSED = ("rich.markdown", "rich.traceback")


class _Placeholder(ModuleType):
    def __getattr__(self, name: str) -> type:
        if name.startswith("_"):
            raise AttributeError(name)
        return type(name, (), {})


def import_help() -> None:
    """Any later import of those parts gets the real ones."""
    placeholders = {name: _Placeholder(name) for name in _UNUSED if name not in sys.modules}
    sys.modules.update(placeholders)
    try:
        import_module("typer.rich_utils")
    finally:
        for name in placeholders:
            del sys.modules[name]
