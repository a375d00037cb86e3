"""The commands that read a run folder."""

import sys
from pathlib import Path
from typing import Annotated, Literal

from typer import Argument, Option

from fdinet.errors import InputError
from orchestrator.cli.options import Labels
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
        list[Path],
        Argument(
            metavar="RUN...",
            help="A run folder, several to set side by side, or a finished sweep or comparison.",
        ),
    ],
    out: Annotated[
        Path | None,
        Option(help="The page to write. By default RUN/report.html, or side-by-side.html."),
    ] = None,
    label: Labels = None,
) -> None:
    """Write the report of one run or of several, with figures and a table for a paper."""
    from orchestrator.experiments.compare.checkpoint import MANIFEST
    from orchestrator.report import REPORT, write_report_and_paper

    if swept := [folder for folder in runs if (folder / MANIFEST).is_file()]:
        from orchestrator.experiments.redraw import redraw

        if len(runs) > 1 or out:
            raise InputError(f"{swept[0]} holds a sweep, which is drawn alone and in its folder.")
        print(printable("\n".join(map(str, redraw(runs[0], label or [])))))
        return
    out = out or (runs[0] / REPORT if len(runs) == 1 else Path("side-by-side.html"))
    # A slip such as --out RUN/summary.json must not destroy a result.
    if out.is_dir() or (out.exists() and out.suffix.lower() not in (".html", ".htm")):
        raise InputError(f"--out: {out} exists and is no page. Name a file such as {REPORT}.")
    written = write_report_and_paper(runs, out, label or [])
    print(printable(str(out)))
    names = ", ".join(path.name for path in written)
    print(printable(f"For a paper, beside it: {names}"), file=sys.stderr)
