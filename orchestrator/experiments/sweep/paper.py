"""A sweep's figures and its LaTeX table."""

import re
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from fdinet.results.error_curve import curve_rows
from fdinet.scenario.values import as_text
from fdinet.simulation.combinations import as_table
from orchestrator.experiments.compare.checkpoint import read_cell
from orchestrator.experiments.compare.results import Results
from orchestrator.experiments.sweep.axes import Cell, Layout, label_names
from orchestrator.paper import latex
from orchestrator.paper.files import DETECTION, ERRORS, Paper, detecting, picked
from orchestrator.paper.labels import Labels, read_labels
from orchestrator.paper.provenance import Provenance

_MOST_TIMED = 5


def write_paper(results: Results, folder: Path, given: Sequence[str]) -> list[Path]:
    from fdinet.figures import detection, errors

    cells = results["cells"]
    defenses = (as_text(cell["defense"]) for cell in cells)
    labels = read_labels(given, label_names(results["axes"], defenses))
    paper, layout = Paper(folder, Provenance.of(results)), Layout(results["axes"], labels)
    axis: dict[str, Any] = {"key": layout.key, "title": layout.title}
    if layout.numeric:
        cells = sorted(cells, key=layout.position)

    def rows(keys: Sequence[str]) -> list[dict[str, Any]]:
        return [
            {"series": _series(layout, cell, labels), layout.key: layout.position(cell)}
            | picked(cell, keys)
            for cell in cells
        ]

    draw = errors.against_setting if layout.numeric else errors.by_name
    paper.figures("error", rows(ERRORS), partial(draw, **axis, unit=results["unit"]))
    _over_time(paper, results, layout, folder)
    alarms = detecting(rows(DETECTION))
    if not layout.numeric:
        alarms = [
            {**row, "series": _whole(layout, cell)}
            for row, cell in zip(alarms, cells, strict=False)
        ]
    paper.figures("detection", alarms, detection.against_false_alarms)
    if layout.numeric:
        paper.figures("detection-setting", alarms, partial(detection.against_setting, **axis))
    _table(paper, results, layout, labels)
    return paper.written


def _series(layout: Layout, cell: Cell, labels: Labels) -> str:
    """A lone curve is named after its defense."""
    return layout.series(cell) or (labels[as_text(cell["defense"])] if layout.numeric else "")


def _whole(layout: Layout, cell: Cell) -> str:
    return ", ".join(layout.setting(path, cell) for path in layout.varied)


def _over_time(paper: Paper, results: Results, layout: Layout, folder: Path) -> None:
    """Every series at the axis's last value. A lone series is drawn at several."""
    from fdinet.figures.errors import over_time

    cells, title = results["cells"], ""
    if layout.others:
        title = layout.setting(layout.path, cells[-1])
        named = {layout.series(c): c for c in cells if c[layout.path] == cells[-1][layout.path]}
    else:
        count = min(len(cells), _MOST_TIMED) if layout.numeric else len(cells)
        places = np.linspace(0, len(cells) - 1, count).round().astype(int).tolist()
        named = {_whole(layout, cells[place]): cells[place] for place in places}
    rows = [
        row
        for name, cell in named.items()
        for row in curve_rows(name, read_cell(folder, cell["number"])["curve"])
    ]
    starts = {results["attack_starts"][cell["number"]] for cell in named.values()}
    start = starts.pop() if len(starts) == 1 else None
    draw = partial(over_time, unit=results["unit"], start=start, title=title)
    paper.figures("error-time", rows, draw)


def _table(paper: Paper, results: Results, layout: Layout, labels: Labels) -> None:
    paths = [*layout.others, layout.path]
    order = {path: list(map(as_text, results["axes"][path])) for path in paths}
    cells = sorted(results["cells"], key=lambda c: [order[p].index(as_text(c[p])) for p in paths])
    rows = [
        {path: cell[path] for path in paths} | picked(cell, ERRORS + DETECTION) for cell in cells
    ]
    named = [_names(rows, paths[: place + 1], layout, labels) for place in range(len(paths))]
    columns, note = latex.error_table(named, rows, results["unit"])
    caption = [f"Runs for each row, with the same seeds: {results['runs']}.", *latex.KEY]
    paper.table(as_table(rows, paths, flat=True), columns, note, caption)


def _names(rows: Sequence[Cell], paths: list[str], layout: Layout, labels: Labels) -> latex.Column:
    """The last path's column. A value is left blank while it, and all to its left, repeat."""
    keys = [[as_text(row[path]) for path in paths] for row in rows]
    cells = [
        "" if key == before else layout.value(paths[-1], row)
        for before, key, row in zip([[], *keys], keys, rows, strict=False)
    ]
    cells = [re.sub(r"(?<![^\s\[])-(?=\d)", "\N{MINUS SIGN}", cell) for cell in cells]
    return latex.names(labels[paths[-1]], cells)
