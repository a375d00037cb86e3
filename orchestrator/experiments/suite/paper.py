"""The suite's figures and its LaTeX table."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any

import pyarrow as pa

from orchestrator.experiments.compare.results import Results
from orchestrator.experiments.suite import formatting
from orchestrator.paper import latex
from orchestrator.paper.files import Paper, detecting, mean_detection
from orchestrator.paper.labels import read_labels
from orchestrator.paper.provenance import Provenance


def write_paper(results: Results, folder: Path, given: Sequence[str]) -> list[Path]:
    from fdinet.figures import detection, errors

    labels, paper = read_labels(given, results["pairs"]), Paper(folder, Provenance.of(results))
    own = {pair: [c for c in results["cells"] if c["pair"] == pair] for pair in results["pairs"]}
    cases = [
        {"series": labels[pair], "case": cell["case"], "ratio": cell["over_centralised"]}
        for pair, cells in own.items()
        for cell in cells
    ]
    title = "RMSE over the centralised limit"
    paper.figure("error", cases, partial(errors.worst_cases, title=title, limit=1))
    means = [{"series": labels[pair]} | mean_detection(cells) for pair, cells in own.items()]
    paper.figures("detection", detecting(means), detection.against_false_alarms)

    groups = [group for group in formatting.groups(results) if group.in_terminal]
    rows: list[dict[str, Any]] = [
        {"series": labels[row["pair"]]} | {g.key: row["groups"][g.key]["worst"] for g in groups}
        for row in results["summary"]
    ]
    columns = [latex.names("Estimator+defense", (row["series"] for row in rows))]
    for group in groups:
        heading = [*map(latex.text, group.heading), *[r"(\%)"] * (not group.is_ratio)]
        shown = latex.number if group.is_ratio else latex.percent
        columns.append(latex.Column(heading, [shown(row[group.key]) for row in rows]))
    caption = ["The worst of each group.", *(f"{' '.join(g.heading)}: {g.meaning}" for g in groups)]
    paper.table(pa.Table.from_pylist(rows), columns, "", caption)
    return paper.written
