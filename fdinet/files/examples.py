"""The shipped scenarios' files."""

from pathlib import Path

EXAMPLES = Path(__file__).parent.parent / "examples"


def examples() -> list[str]:
    """The names of the shipped scenarios."""
    return sorted(path.stem for path in EXAMPLES.glob("*.yaml"))
