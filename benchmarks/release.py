"""The commands and the simulator, as multiples of release 0.1.0's time. The two take turns."""

import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

from benchmarks.harness import print_table, spread

NOW, RELEASE = Path(sys.prefix, "bin"), Path(sys.prefix, "release", "bin")
# The first call pays for the imports.
_SIMULATE = """
import sys, time, fdinet
fdinet.simulate("reactor", steps=2)
began = time.perf_counter()
fdinet.simulate("reactor", runs=int(sys.argv[1]))
print(time.perf_counter() - began)
"""


def command(*arguments: str, programs: Path) -> float:
    with tempfile.TemporaryDirectory() as folder:
        began = time.perf_counter()
        subprocess.run(
            [programs / "fdinet", *arguments], cwd=folder, check=True, capture_output=True
        )
        return time.perf_counter() - began


def library(runs: int, programs: Path) -> float:
    return float(subprocess.check_output([programs / "python", "-I", "-c", _SIMULATE, str(runs)]))


def row(name: str, seconds: Callable[..., float], repeats: int) -> list[str]:
    print(name, file=sys.stderr)
    pairs = [(seconds(programs=NOW), seconds(programs=RELEASE)) for _ in range(repeats)]
    ours, ratios = [now for now, _ in pairs], [now / before for now, before in pairs]
    return [name, spread(ours, 2), spread(ratios, 2)]


def main() -> None:
    if not RELEASE.exists():
        raise SystemExit("release 0.1.0 is not installed. Use `make bench`.")
    print_table(
        ("Beside release 0.1.0", "Seconds", "As a multiple of 0.1.0's"),
        row("`fdinet --help`", partial(command, "--help"), 9),
        row("`fdinet simulate reactor`", partial(command, "simulate", "reactor"), 7),
        row('`fdinet.simulate("reactor")`', partial(library, 1), 7),
        row("The same with `runs=100`", partial(library, 100), 3),
    )


if __name__ == "__main__":
    main()
