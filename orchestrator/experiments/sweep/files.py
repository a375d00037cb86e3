"""The files of a finished sweep."""

from collections.abc import Sequence
from pathlib import Path

from fdinet.scenario import Scenario
from fdinet.scenario.bundle import SCENARIO_FILE, bundle
from fdinet.simulation.combinations import as_table
from orchestrator.experiments.compare.checkpoint import RESULTS, write_json
from orchestrator.experiments.compare.results import Results
from orchestrator.experiments.sweep.paper import write_paper
from orchestrator.paper.files import Paper
from orchestrator.paper.provenance import Provenance
from orchestrator.storage.run_folder import write_files


class Copies:
    """Each scenario with its inputs, read before the sweep begins, since users go on editing.

    They share one copy of an input, but for one whose input has the name of another's.
    """

    def __init__(self, scenarios: Sequence[Scenario]) -> None:
        self.contents: dict[str, bytes] = {}
        self.names: list[str] = []
        for number, scenario in enumerate(scenarios):
            files = bundle(scenario)
            files[f"{number:04}.yaml"] = files.pop(SCENARIO_FILE)
            clash = any(self.contents.get(f"scenarios/{n}", own) != own for n, own in files.items())
            home = f"scenarios/{number:04}" if clash else "scenarios"
            self.contents |= {f"{home}/{name}": content for name, content in files.items()}
            self.names.append(f"{home}/{number:04}.yaml")


def save(copies: Copies, results: Results, folder: Path) -> list[Path]:
    write_files(copies.contents, folder)
    for cell in results["cells"]:
        cell["scenario"] = copies.names[cell["number"]]
    table = as_table(results["cells"], results["axes"], flat=True)
    table = table.drop_columns(["rmse_by_run", "number"])
    Paper(folder, Provenance.of(results)).csv("cells", table)
    written = write_paper(results, folder, results["labels"])
    # Last, since it marks the sweep as finished.
    write_json(folder / RESULTS, results)
    return written
