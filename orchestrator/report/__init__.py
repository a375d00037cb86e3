"""report.html: one offline page about a run, or about several side by side."""

import logging
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from orchestrator.console.signals import Interruption
from orchestrator.storage.run_folder import whole_file

REPORT = "report.html"
# From this many estimates on, the wait is long enough to need a word.
_SLOW = 2_000_000

log = logging.getLogger("fdinet")


def write_report(folders: Sequence[Path], out: Path, summary: dict[str, Any] | None = None) -> None:
    """`summary` is that of a single run which has yet to save it."""
    # Here, so that even a failure to import costs a run nothing but its report.
    from orchestrator.report.folder import Run
    from orchestrator.report.page import gather, names, page

    runs = [Run(folder, summary) for folder in folders]
    _write(page(gather(runs), names(runs)), out)


def write_report_and_paper(folders: Sequence[Path], out: Path, labels: Sequence[str]) -> list[Path]:
    """The figures and the table that it wrote. A run itself does not wait for these."""
    from orchestrator.paper.labels import read_labels
    from orchestrator.paper.provenance import command_line
    from orchestrator.report.folder import Run
    from orchestrator.report.page import gather, names, page
    from orchestrator.report.paper import write_paper

    runs = [Run(folder) for folder in folders]
    # A run alone goes by its scenario on the page, and by its defense in a legend.
    known = names(runs) if len(runs) > 1 else [runs[0].defense]
    given = read_labels(labels, known)
    aggregates, shown = gather(runs), [given[name] for name in known]
    _write(page(aggregates, shown if len(runs) > 1 else names(runs)), out)
    command = command_line("report", *map(str, folders), out=out, label=list(labels))
    return write_paper(aggregates, shown, out, command)


def _write(content: str, out: Path) -> None:
    with whole_file(out) as draft:
        draft.write_text(content, encoding="utf-8", errors="replace")


def with_report(summary: dict[str, Any]) -> dict[str, Any]:
    """The summary of a run that has just ended, naming its report if that could be written."""
    path = Path(summary["folder"], REPORT)
    if summary["steps"] * summary["nodes"] >= _SLOW:
        log.warning("writing the report. Ctrl-C skips it, and keeps the rest.")
    try:
        with Interruption():
            write_report([path.parent], path, summary)
    except (Exception, KeyboardInterrupt) as fault:
        cause = str(fault) or type(fault).__name__
        log.warning("no report was written (%s). `fdinet report` tries again.", cause)
        return summary | {"report": None}
    return summary | {"report": str(path)}
