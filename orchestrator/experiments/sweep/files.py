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
from orchestrator.storage.run_folder import whole_file


def save(scenarios: Sequence[Scenario], results: Results, folder: Path) -> list[Path]:
    files = _save_scenarios(scenarios, folder)
    for cell in results["cells"]:
        cell["scenario"] = files[cell["number"]]
    table = as_table(results["cells"], results["axes"], flat=True)
    Paper(folder, Provenance.of(results)).csv(
        "cells", table.drop_columns(["rmse_by_run", "number"])
    )
    written = write_paper(results, folder, results["labels"])
    # Last, since it marks the sweep as finished.
    write_json(folder / RESULTS, results)
    return written


def _save_scenarios(scenarios: Sequence[Scenario], folder: Path) -> list[str]:
    """They share one copy of their inputs, but for one whose input has the name of another's."""
    contents: dict[str, bytes] = {}
    names = []
    for number, scenario in enumerate(scenarios):
        files = bundle(scenario)
        files[f"{number:04}.yaml"] = files.pop(SCENARIO_FILE)
        clash = any(contents.get(f"scenarios/{name}", own) != own for name, own in files.items())
        home = f"scenarios/{number:04}" if clash else "scenarios"
        contents |= {f"{home}/{name}": content for name, content in files.items()}
        names.append(f"{home}/{number:04}.yaml")
    for name, content in contents.items():
        with whole_file(folder / name) as draft:
            draft.write_bytes(content)
    return names
