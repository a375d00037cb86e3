"""The whole study, from the simulations' results to the files in its folder."""

import json
from importlib.metadata import version
from pathlib import Path
from typing import Any

from orchestrator.experiments.reproduce import (
    accuracy,
    beta_sweep,
    complexity,
    detection,
    energy,
    network,
    rates,
    theory,
)
from orchestrator.experiments.reproduce.parameters import SIZES, Effort
from orchestrator.experiments.reproduce.results import Section
from orchestrator.experiments.reproduce.trials import Case1, Case2
from orchestrator.pages import render
from orchestrator.storage.csv_export import write_csv
from orchestrator.storage.run_folder import whole_file

PAGE = "index.html"
RESULTS = "results.json"


def study(case1: Case1, case2: Case2, effort: Effort) -> list[Section]:
    """This takes CPU times, so call it once the simulations have ended."""
    return [
        network.section(),
        rates.section(case1),
        beta_sweep.section(case1),
        detection.section(case1),
        accuracy.section(case2),
        theory.stability_section(case2),
        theory.example_section(),
        complexity.section(complexity.measure(effort), effort.degrees),
        energy.section(energy.measure(effort), energy.detector_calls()),
    ]


def save(sections: list[Section], effort: Effort, folder: Path) -> dict[str, Any]:
    """Write the page, a CSV file for each plot, and the results that this returns."""
    shown = ("claim", "paper", "ours", "rule", "verdict", "why")
    results: dict[str, Any] = {
        "attack_sizes": SIZES,
        "runs": {"case1": effort.runs, "other_sizes": effort.sweep_runs, "case2": effort.long_runs},
        **{key: value for section in sections for key, value in section.data.items()},
        "claims": [
            {"section": section.name} | {key: getattr(claim, key) for key in shown}
            for section in sections
            for claim in section.claims
        ],
        "versions": {package: version(package) for package in ("fdinet", "numpy")},
        "folder": str(folder),
    }
    for plot in (plot for section in sections for plot in section.plots):
        path = folder / f"{plot.name}.csv"
        with whole_file(path) as draft, draft.open("w", encoding="utf-8", newline="") as file:
            write_csv([plot.data], file)
    page = render(
        Path(__file__).with_name("page.html"), sections=sections, effort=effort, results=results
    )
    for name, text in ((RESULTS, json.dumps(results, indent=2, allow_nan=False)), (PAGE, page)):
        with whole_file(folder / name) as draft:
            draft.write_text(text + "\n", encoding="utf-8")
    return results
