"""A comparison's figures and its LaTeX table."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any

import pyarrow as pa

from fdinet.results.error_curve import curve_rows
from orchestrator.experiments.compare import formatting
from orchestrator.experiments.compare.checkpoint import read_cell
from orchestrator.experiments.compare.results import Results
from orchestrator.experiments.compare.sweep import REFERENCE
from orchestrator.paper import latex
from orchestrator.paper.files import Paper, detecting, mean_detection
from orchestrator.paper.labels import Labels, read_labels
from orchestrator.paper.provenance import Provenance


def write_paper(results: Results, folder: Path, given: Sequence[str]) -> list[Path]:
    from fdinet.figures import detection, errors
    from fdinet.figures.style import LIMIT_NAME

    labels = read_labels(given, results["defenses"])
    paper, names = Paper(folder, Provenance.of(results)), formatting.ranked(results) or [REFERENCE]
    own = {
        name: [c for c in results["cells"] if c["defense"] == name] for name in results["defenses"]
    }

    cases = [_case(labels[name], cell, results) for name in names for cell in own[name]]
    for cell in own[REFERENCE]:
        if cell.get("rmse_centralised") and cell["rmse"]:
            limit = {"ratio": cell["rmse_centralised"] / cell["rmse"], "interval": None}
            cases.append(_case(LIMIT_NAME, cell | limit, results))
    title = f"RMSE over that of {labels[REFERENCE]}"
    paper.figure("error", cases, partial(errors.worst_cases, title=title))
    _over_time(paper, results, names, labels, folder)
    means = [{"series": labels[name]} | mean_detection(own[name]) for name in names]
    paper.figures("detection", detecting(means), detection.against_false_alarms)

    worst = {case["defense"]: case for case in results["worst"]}
    rows: list[dict[str, Any]] = [
        _case(labels[name], worst.get(name, own[name][0]), results) | mean
        for name, mean in zip(names, means, strict=True)
    ]
    ratios = [latex.estimate(row["ratio"], row["ratio_low"], row["ratio_high"]) for row in rows]
    columns = [
        latex.names("Defense", (row["series"] for row in rows)),
        latex.Column(["Worst RMSE", f"over {latex.text(labels[REFERENCE])}"], ratios),
        *latex.detection_columns(rows),
    ]
    caption = [formatting.notes(results)[0], *latex.KEY, "These three are means over the attacks."]
    paper.table(pa.Table.from_pylist(rows), columns, "", caption)
    return paper.written


def _case(series: str, cell: dict[str, Any], results: Results) -> dict[str, Any]:
    low, high = cell["interval"] or (None, None)
    place = {"series": series, "case": formatting.place(cell, results)}
    return place | {"ratio": cell["ratio"], "ratio_low": low, "ratio_high": high}


def _over_time(
    paper: Paper, results: Results, names: list[str], labels: Labels, folder: Path
) -> None:
    from fdinet.figures.errors import over_time

    if (timed := results.get("over_time")) is None:
        return
    first = timed["row"] * len(results["defenses"])
    curves = {
        name: read_cell(folder, first + place)["curve"]
        for place, name in enumerate(results["defenses"])
    }
    limit = {"rmse_centralised": curves[REFERENCE]["rmse_centralised"]}
    rows = [row for name in names for row in curve_rows(labels[name], curves[name] | limit)]
    title = formatting.place(results["cells"][first], results)
    title = "" if title == "own" else title
    paper.figures(
        "error-time",
        rows,
        partial(over_time, unit=timed["unit"], start=timed["start"], title=title),
    )
