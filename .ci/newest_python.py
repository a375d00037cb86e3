"""Prints the path of the newest stable CPython on the PATH, in pyenv or among uv's own."""

import os
import re
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path

# Pre-releases and free-threaded builds lack wheels for the locked versions.
PROBE = """
import sys, sysconfig
assert sys.implementation.name == "cpython" and sys.version_info.releaselevel == "final"
assert not sysconfig.get_config_var("Py_GIL_DISABLED")
print(*sys.version_info[:3])
"""


def candidates() -> Iterator[Path]:
    pyenv = Path(os.environ.get("PYENV_ROOT", "~/.pyenv")) / "versions"
    uv = Path(os.environ.get("UV_PYTHON_INSTALL_DIR", "~/.local/share/uv/python"))
    folders = [Path(folder) for folder in os.get_exec_path()]
    for manager in (pyenv, uv):
        folders += manager.expanduser().glob("*/bin")
    for folder in folders:
        for path in folder.glob("python3.*"):
            named = re.fullmatch(r"python3\.(\d+)", path.name)
            if named and int(named[1]) > sys.version_info.minor:
                yield path


def version(python: Path) -> list[int]:
    """Empty for one that does not run, such as pyenv's shim of a version that is not selected."""
    try:
        answer = subprocess.run([python, "-c", PROBE], capture_output=True, check=True)
    except (OSError, subprocess.CalledProcessError):
        return []
    return [int(part) for part in answer.stdout.split()]


if __name__ == "__main__":
    print(max([Path(sys.executable), *candidates()], key=version))
