"""The code that a project carries: fdinet's own, and which classes it would lack."""

from importlib.metadata import distribution
from pathlib import Path

from fdinet.attacks import ATTACKS
from fdinet.defenses import DEFENSES
from fdinet.errors import RunError
from fdinet.estimators import ESTIMATORS
from fdinet.plugins.loader import PACKAGES
from fdinet.scenario import Scenario

#: The checkout, or site-packages.
HOME = Path(__file__).resolve().parents[2]
# A wheel has these in its metadata: see pyproject.toml.
_BUILD_FILES = ("Dockerfile", ".dockerignore", "LICENSE", "pyproject.toml", "requirements.lock")


def build_context() -> dict[str, bytes]:
    """All that the Dockerfile needs, by path."""
    files = {name: _build_file(name) for name in _BUILD_FILES}
    for package in PACKAGES:
        for path in sorted((HOME / package).rglob("*")):
            place = path.relative_to(HOME)
            if path.is_file() and "__pycache__" not in place.parts and path.suffix != ".key":
                files[place.as_posix()] = path.read_bytes()
    return files


def _build_file(name: str) -> bytes:
    if all((HOME / other).is_file() for other in _BUILD_FILES):
        return (HOME / name).read_bytes()
    text = distribution("fdinet").read_text(f"extra_metadata/{name}")
    if text is None:
        raise RunError(f"this installation of fdinet lacks its {name}. Install it again.")
    return text.encode()


def installed_classes(scenario: Scenario) -> list[str]:
    """The plug-ins that come from another package, which the image will not have."""
    names = {choice.name for choice in scenario.plugins if choice.file is None}
    names -= {*DEFENSES.shipped(), *ATTACKS.shipped(), *ESTIMATORS.shipped()}
    return sorted(name for name in names if name.split(".")[0] not in PACKAGES)
