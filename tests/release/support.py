"""The releases' folders, and the comparison that allows additions."""

import math
from pathlib import Path

RELEASES = sorted(path.parent for path in Path(__file__).parent.glob("*/choices.yaml"))


def differences(released, present, where=""):
    """What has gone or changed. A mapping may have gained keys, and numbers agree to 1e-9."""
    if isinstance(released, dict) and isinstance(present, dict):
        for key, value in released.items():
            if key in present:
                yield from differences(value, present[key], f"{where}/{key}")
            else:
                yield f"{where}/{key} is gone"
    elif isinstance(released, list) and isinstance(present, list | tuple):
        if len(released) != len(present):
            yield f"{where} had {len(released)} items, and has {len(present)}"
        for place, pair in enumerate(zip(released, present, strict=False)):
            yield from differences(*pair, f"{where}/{place}")
    elif not _same(released, present):
        yield f"{where} was {released!r}, and is {present!r}"


def _same(released, present):
    if isinstance(released, float) and isinstance(present, int | float):
        return math.isclose(released, present, rel_tol=1e-9, abs_tol=1e-9)
    return released == present


def assert_kept(released, present):
    assert released, "nothing is pinned"
    found = list(differences(released, present))
    assert not found, "\n".join(found[:40])


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}
