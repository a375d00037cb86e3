"""The commands that read a run folder."""

import sys
from pathlib import Path
from typing import Annotated, Literal

from typer import Argument, Option

from fdinet.errors import InputError
from orchestrator.console.streams import encode_output, printable


def export(
    run: Annotated[Path, Argument(help="A run folder.")],
    table: Annotated[
        Literal["estimates", "links", "readings", "truth", "filtered", "messages"],
        Option(help="The table to print."),
    ] = "estimates",
) -> None:
    """Print one of a run's tables as CSV."""
    from orchestrator.storage.csv_export import write_csv
    from orchestrator.storage.run_folder import RunReader

    encode_output("utf-8")
    write_csv(RunReader(run).parts(table), sys.stdout)
    sys.stdout.flush()


def report(
    runs: Annotated[
        list[Path], Argument(metavar="RUN...", help="A run folder, or several to set side by side.")
    ],
    out: Annotated[
        Path | None,
        Option(help="The page to write. By default RUN/report.html, or side-by-side.html."),
    ] = None,
) -> None:
    """Write a run's report again, or one that sets several runs side by side."""
    from orchestrator.report import REPORT, write_report

    out = out or (runs[0] / REPORT if len(runs) == 1 else Path("side-by-side.html"))
    # A slip such as --out RUN/summary.json must not destroy a result.
    if out.is_dir() or (out.exists() and out.suffix.lower() not in (".html", ".htm")):
        raise InputError(f"--out: {out} exists and is no page. Name a file such as {REPORT}.")
    write_report(runs, out)
    print(printable(str(out)))
