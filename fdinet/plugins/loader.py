"""Importing a class that a user names as `module:Class`. This runs the user's code."""

import importlib
import sys
import traceback
from functools import cache
from pathlib import Path
from types import ModuleType
from typing import Any

from fdinet.errors import InputError
from fdinet.suggestions import suggest

PACKAGES = ("attacker", "fdinet", "node", "orchestrator")
#: The modules that this process was asked to load.
loaded: set[str] = set()


def source_path(name: str) -> Path:
    """`lab.fence:Fence` is in `lab/fence.py`."""
    return Path(*name.partition(":")[0].removesuffix(".py").split(".")).with_suffix(".py")


def locate(name: str, folder: Path | None) -> str | None:
    """The file in `folder` or the working directory that holds `module:Class`, if there is one."""
    module, colon, _ = name.partition(":")
    if not colon:
        return None
    if not all(part.replace("-", "_").isidentifier() for part in module.split(".")):
        raise InputError(f"'{module}' is not a module's name. For fence.py, write fence:Class.")
    places = (place / source_path(name) for place in (folder, Path.cwd()) if place is not None)
    return next((str(path) for path in places if path.is_file()), None)


@cache
def entry_points(group: str) -> dict[str, str]:
    from importlib.metadata import entry_points

    return {point.name: point.value for point in entry_points(group=group)}


def load(name: str, file: str | None) -> Any:
    module_name, _, class_name = name.partition(":")
    loaded.add(module_name)
    try:
        if file is None:
            module = importlib.import_module(module_name)
        else:
            module = _run(file, Path(file).read_bytes())
    except Exception as error:
        if isinstance(error, ModuleNotFoundError) and f"{module_name}.".startswith(
            f"{error.name}."
        ):
            raise InputError(
                f"there is no {source_path(name)} beside the scenario or in the working "
                f"directory, and no installed module '{module_name}'"
            ) from None
        raise InputError(f"importing {module_name} failed. {explain(error)}") from error
    if not hasattr(module, class_name):
        classes = [key for key, value in vars(module).items() if isinstance(value, type)]
        raise InputError(f"{module_name} has no '{class_name}'. {suggest(class_name, classes)}")
    return getattr(module, class_name)


def explain(error: Exception) -> str:
    """The error, with the last line of a user's file that led to it."""
    files = {module.__file__ for name, module in sys.modules.items() if name.startswith("_fdinet_")}
    frames = [
        frame for frame in traceback.extract_tb(error.__traceback__) if frame.filename in files
    ]
    place = f" ({frames[-1].filename}, line {frames[-1].lineno})" if frames else ""
    return f"{type(error).__name__}: {error}{place}"


@cache
def _run(file: str, source: bytes) -> ModuleType:
    """Under a name of its own, so that it shadows nothing and an edited file is read anew."""
    module = ModuleType(f"_fdinet_{Path(file).stem}_{abs(hash((file, source))):x}")
    module.__file__ = file
    sys.modules[module.__name__] = module
    if (folder := str(Path(file).parent)) not in sys.path:
        sys.path.append(folder)
    exec(compile(source, file, "exec"), vars(module))
    return module
