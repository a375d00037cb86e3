"""The commands that read a run folder."""

import sys
from pathlib import Path
from typing import Annotated, Literal

from typer import Argument, Option

from orchestrator.streams import encode_output


def export(
    run: Annotated[Path, Argument(help="A run folder.")],
    table: Annotated[
        Literal["estimates", "links", "readings", "truth"], Option(help="The table to print.")
    ] = "estimates",
) -> None:
    """Print one of a run's tables as CSV."""
    from orchestrator.export import write_csv
    from orchestrator.store import RunReader

    encode_output("utf-8")
    write_csv(RunReader(run).parts(table), sys.stdout)
    sys.stdout.flush()
