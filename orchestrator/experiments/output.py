"""A simulation's tables and report. A short one's are made by a fork, on a second core."""

import sys
from contextlib import AbstractContextManager, nullcontext
from importlib import import_module
from pathlib import Path
from typing import Any

from fdinet.results.records import Chunk, chunk_length
from fdinet.scenario import Scenario
from orchestrator import report
from orchestrator.parallel.fork import Calls, can_fork, forked
from orchestrator.storage.run_folder import RunWriter


class Output:
    """All that needs Arrow or templates, which take as long to load as a short simulation runs."""

    def __init__(self, scenario: Scenario) -> None:
        self._scenario = scenario

    def open(self, folder: Path) -> None:
        self._writer = RunWriter(folder, self._scenario)

    def write(self, chunk: Chunk) -> None:
        self._writer.write(chunk)

    def page(self, summary: dict[str, Any]) -> str:
        return report.page_of([self._writer.folder], summary)


def output_for(scenario: Scenario) -> AbstractContextManager[Calls[Output]]:
    """Enter it before anything starts a thread."""
    # Copying a long simulation's chunks to the fork would cost more than the loading does.
    short = (scenario.steps or 0) <= chunk_length(scenario.model)
    # Once loaded, Arrow has threads of its own, and there is little left to gain.
    if short and can_fork() and "pyarrow" not in sys.modules:
        return forked(Output(scenario), _prepare)
    return nullcontext(Calls(Output(scenario)))


def _prepare() -> None:
    import_module("orchestrator.report.page").prepare()
