"""The files of a finished suite: each case's scenario, the page, the CSV and the JSON."""

from collections.abc import Iterable
from pathlib import Path

from fdinet.files.yaml.api import dump_yaml
from orchestrator.experiments.compare.files import publish
from orchestrator.experiments.compare.formatting import ratio
from orchestrator.experiments.compare.results import Results
from orchestrator.experiments.suite import formatting
from orchestrator.experiments.suite.cases import Case
from orchestrator.experiments.suite.paper import write_paper
from orchestrator.experiments.suite.results import rerun
from orchestrator.storage.run_folder import whole_file


def save(cases: Iterable[Case], results: Results, folder: Path) -> list[Path]:
    for case in cases:
        with whole_file(folder / case.file) as draft:
            draft.write_text(dump_yaml(case.data), encoding="utf-8")
    written = write_paper(results, folder, results["labels"])
    commands = [rerun(row["worst"], results["runs"], Path()) for row in results["summary"]]
    context = {"formatting": formatting, "ratio": ratio, "commands": commands}
    publish(results, results["cells"], Path(__file__).with_name("page.html"), context, folder)
    return written
