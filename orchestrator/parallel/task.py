"""Work on a scenario, packed so that a worker on any machine can do it."""

from collections.abc import Callable
from copy import copy
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Generic, TypeVar

from fdinet.errors import InputError, RunError
from fdinet.plugins.loader import explain, source_path
from fdinet.plugins.registry import Choice
from fdinet.scenario import Scenario

T = TypeVar("T")


class Task(Generic[T]):
    """A built scenario holds its recordings already, so only users' modules are added."""

    def __init__(self, work: Callable[[Scenario], T], scenario: Scenario) -> None:
        self._work, self._scenario = work, scenario
        files = {choice.file for choice in scenario.plugins if choice.file}
        self.sources = {file: Path(file).read_bytes() for file in sorted(files)}

    def run(self) -> T:
        scenario = copy(self._scenario)
        with TemporaryDirectory(prefix="fdinet-") as folder:
            scenario.estimator = self._placed(scenario.estimator, Path(folder))
            scenario.defense = self._placed(scenario.defense, Path(folder))
            scenario.attacks = [self._placed(attack, Path(folder)) for attack in scenario.attacks]
            try:
                return self._work(scenario)
            except (RunError, InputError):
                raise
            except Exception as fault:
                # Only this process knows the line of the user's file.
                raise RunError(explain(fault)) from None

    def _placed(self, choice: Choice, folder: Path) -> Choice:
        """The file in its own place can import its siblings, so a copy is the second choice."""
        if choice.file is None:
            return choice
        path, source = Path(choice.file), self.sources[choice.file]
        if not (path.is_file() and path.read_bytes() == source):
            path = folder / source_path(choice.name)
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(source)
        return replace(choice, file=str(path))
