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
    from orchestrator.report.page import page

    content = page([Run(folder, summary) for folder in folders])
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
