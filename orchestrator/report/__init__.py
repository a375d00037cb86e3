"""report.html: one offline page about a run, or about several side by side."""

import logging
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from orchestrator.console.signals import Interruption
from orchestrator.pages.plotly_script import with_plotly
from orchestrator.storage.run_folder import whole_file

REPORT = "report.html"
# From this many estimates on, the wait is long enough to need a word.
_SLOW = 2_000_000

log = logging.getLogger("fdinet")


def write_report(folders: Sequence[Path], out: Path) -> None:
    _write(page_of(folders), out)


def page_of(folders: Sequence[Path], summary: dict[str, Any] | None = None) -> str:
    """Without plotly's script. `summary` is that of a single run which has yet to save it."""
    # Here, so that even a failure to import costs a run nothing but its report.
    from orchestrator.report.folder import Run
    from orchestrator.report.page import gather, names, page

    runs = [Run(folder, summary) for folder in folders]
    return page(gather(runs), names(runs))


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


def _write(outline: str, out: Path) -> None:
    content = with_plotly(outline)
    with whole_file(out) as draft:
        draft.write_bytes(content)


def with_report(summary: dict[str, Any], page: Callable[[], str] | None = None) -> dict[str, Any]:
    """The summary of a run that has just ended, naming its report if that could be written.

    `page` takes the place of `page_of`, to have another process do that.
    """
    path = Path(summary["folder"], REPORT)
    if summary["steps"] * summary["nodes"] >= _SLOW:
        log.warning("writing the report. Ctrl-C skips it, and keeps the rest.")
    try:
        with Interruption():
            _write(page() if page else page_of([path.parent], summary), path)
    except (Exception, KeyboardInterrupt) as fault:
        cause = str(fault) or type(fault).__name__
        log.warning("no report was written (%s). `fdinet report` tries again.", cause)
        return summary | {"report": None}
    return summary | {"report": str(path)}
