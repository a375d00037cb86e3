"""The files of a finished comparison: the heat map, those for a paper, the CSV and the JSON."""

from bisect import bisect_right
from functools import partial
from pathlib import Path
from typing import Any

import pyarrow as pa

from orchestrator.experiments.compare import formatting
from orchestrator.experiments.compare.checkpoint import RESULTS, write_json
from orchestrator.experiments.compare.paper import write_paper
from orchestrator.experiments.compare.results import Results
from orchestrator.formatting import percent
from orchestrator.pages import render
from orchestrator.paper.files import Paper
from orchestrator.paper.provenance import Provenance
from orchestrator.storage.run_folder import whole_file, write_files

PAGE = "index.html"

# Where each darker shade begins. The ratio's are close near 1, where good defenses differ.
_SHADES = {
    "ratio": (1.02, 1.1, 1.5, 3, 10, 100, 1000),
    "share": (0.01, 0.05, 0.1, 0.25, 0.5, 0.75, 0.95),
    "delay": (0.5, 1, 2, 5, 10, 25, 100),
}


def save(copies: dict[str, bytes], results: Results, folder: Path) -> list[Path]:
    """`copies` are the user's scenario and its inputs, as they were at the start."""
    write_files(copies, folder)
    written = write_paper(results, folder, results["labels"])
    rows = [_flat(cell) for cell in results["cells"]]
    context = {"formatting": formatting, "percent": percent}
    publish(results, rows, Path(__file__).with_name("page.html"), context, folder)
    return written


def publish(
    results: Results,
    rows: list[dict[str, Any]],
    template: Path,
    context: dict[str, Any],
    folder: Path,
) -> None:
    Paper(folder, Provenance.of(results)).csv("cells", pa.Table.from_pylist(rows))
    shade = {scale: partial(_shade, scale) for scale in _SHADES}
    page = render(template, results=results, shades=_SHADES, shade=shade, **context)
    with whole_file(folder / PAGE) as draft:
        draft.write_text(page + "\n", encoding="utf-8")
    # Last, since it marks the sweep as finished.
    write_json(folder / RESULTS, results)


def _flat(cell: dict[str, Any]) -> dict[str, Any]:
    flat = {}
    for key, value in cell.items():
        if key == "interval":
            flat["ratio_low"], flat["ratio_high"] = value or (None, None)
        elif key != "rmse_by_run":
            flat[key] = value
    return flat


def _shade(scale: str, value: float | None) -> str:
    return "blank" if value is None else f"s{bisect_right(_SHADES[scale], value)}"
