"""A report's figures and its LaTeX table."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from fdinet.results.delays import Delays, delay_measures
from fdinet.results.error_curve import curve_rows
from orchestrator.paper import latex
from orchestrator.paper.files import DETECTION, ERRORS, Paper, detecting, picked
from orchestrator.paper.provenance import Provenance
from orchestrator.report import text
from orchestrator.report.aggregate import Aggregate, flags


def write_paper(
    aggregates: Sequence[Aggregate], labels: Sequence[str], page: Path, command: str
) -> list[Path]:
    """Beside the page, and named after it."""
    from fdinet.figures import detection, errors

    runs = [aggregate.run for aggregate in aggregates]
    versions = (run.reader.manifest.get("versions", {}).get("fdinet", "unknown") for run in runs)
    provenance = Provenance(
        ", ".join(dict.fromkeys(map(str, versions))),
        ", ".join(dict.fromkeys(run.name for run in runs)),
        f"{command} # after {' and '.join(map(text.command, aggregates))}",
    )
    paper, named = (
        Paper(page.parent, provenance, f"{page.stem}-"),
        [*zip(labels, aggregates, strict=True)],
    )
    unit = runs[0].unit if len({run.unit for run in runs}) == 1 else ""
    starts = {aggregate.first_attack for aggregate in aggregates}
    start = starts.pop() if len(starts) == 1 else None

    curves = [row for label, aggregate in named for row in curve_rows(label, _curve(aggregate))]
    paper.figures("error-time", curves, partial(errors.over_time, unit=unit, start=start))
    rows = [
        {"series": label} | picked(aggregate.summary | _delays(aggregate), ERRORS + DETECTION)
        for label, aggregate in named
    ]
    scored = [
        {"series": "", "run": r["series"]} | picked(r, ERRORS)
        for r in rows
        if r["rmse"] is not None
    ]
    if len(scored) > 1:
        paper.figure("error", scored, partial(errors.by_name, key="run", title="", unit=unit))
    alarms = detecting([picked(row, ("series", *DETECTION)) for row in rows])
    paper.figures("detection", alarms, detection.against_false_alarms)
    columns, note = latex.error_table([latex.names("Run", labels)], rows, unit)
    caption = [*latex.KEY, "The delay is that of the first run."]
    paper.table(pa.Table.from_pylist(rows), columns, note, caption)
    return paper.written


def _curve(aggregate: Aggregate) -> dict[str, list[Any]]:
    """A simulation stores that of all its runs. Otherwise the limit is known only as one number."""
    if stored := aggregate.run.errors:
        return stored
    curve = aggregate.curves["error"]
    known = np.isfinite(curve.values)
    count = int(known.sum())
    return {
        "step": curve.steps[known].tolist(),
        "rmse": curve.values[known].tolist(),
        "rmse_low": [None] * count,
        "rmse_high": [None] * count,
        "rmse_centralised": [aggregate.summary.get("rmse_centralised")] * count,
    }


def _delays(aggregate: Aggregate) -> dict[str, Any]:
    """A second pass over the table, which holds only the links that the first found attacked."""
    codes = aggregate.links.codes[aggregate.links.attacked > 0]
    delays = Delays(len(codes))
    for _, table in aggregate.run.windows("links") if len(codes) else ():
        table = table.filter(np.isin(aggregate.run.link_codes(table), codes))
        attacked, excluded, alarm, lost = flags(table)
        targeted = table["targeted"].to_numpy() if "targeted" in table.column_names else attacked
        steps, rows = np.unique(table["step"].to_numpy(), return_inverse=True)
        dense = np.zeros((len(steps), 4, len(codes)), dtype=bool)
        places = np.searchsorted(codes, aggregate.run.link_codes(table))
        dense[rows, :, places] = np.c_[targeted | attacked, attacked & ~lost, excluded, alarm]
        for step, row in zip(steps.tolist(), dense, strict=True):
            delays.add(step, *row)
    return delay_measures(delays.counts)
