"""Writing the figures and tables of one command into a folder."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from statistics import fmean
from typing import TYPE_CHECKING, Any

import pyarrow as pa

from orchestrator.paper import latex
from orchestrator.paper.provenance import Provenance
from orchestrator.storage.csv_export import write_csv
from orchestrator.storage.run_folder import whole_file

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Rows = Sequence[Mapping[str, Any]]

ERRORS = ("rmse", "rmse_low", "rmse_high", "rmse_centralised")
DETECTION = ("detected", "false_alarms", "alarm_delay", "never_alarmed")
_MOST_PARTS = 5


class Paper:
    def __init__(self, folder: Path, provenance: Provenance, prefix: str = "") -> None:
        self._folder, self._provenance, self._prefix = folder, provenance, prefix
        #: Each figure's PDF file and each table's LaTeX file.
        self.written: list[Path] = []

    def figure(self, name: str, rows: Rows, draw: Callable[[Rows], "Figure"]) -> None:
        """The CSV file holds all rows. Without rows, nothing is written."""
        if rows:
            self._figure(name, draw(rows))
            self.csv(name, pa.Table.from_pylist(rows))

    def figures(self, name: str, rows: Rows, draw: Callable[[Rows], "Figure"]) -> None:
        """Series beyond those that one figure can tell apart go to NAME-2, and so on."""
        from fdinet.figures.style import MOST_SERIES, by_series

        series = list(by_series(rows).values())
        for part, first in enumerate(range(0, len(series), MOST_SERIES)[:_MOST_PARTS], 1):
            shown = [row for own in series[first : first + MOST_SERIES] for row in own]
            self._figure(name if part == 1 else f"{name}-{part}", draw(shown))
        if rows:
            self.csv(name, pa.Table.from_pylist(rows))

    def table(
        self, data: pa.Table, columns: Sequence[latex.Column], note: str, caption: Iterable[str]
    ) -> None:
        """`caption` goes into comments, for the user to write their own from."""
        content = latex.tabular(columns, [*self._provenance.lines(), *caption], note)
        with whole_file(path := self._path("table.tex")) as draft:
            draft.write_text(content, encoding="utf-8")
        self.csv("table", data)
        self.written.append(path)

    def csv(self, name: str, table: pa.Table) -> None:
        with (
            whole_file(self._path(f"{name}.csv")) as draft,
            draft.open("w", encoding="utf-8", newline="") as file,
        ):
            write_csv([self._provenance.stamped(table)], file)

    def _figure(self, name: str, figure: "Figure") -> None:
        creator, title, command = self._provenance.lines()
        # Without a date, the same results give the same bytes.
        formats = {
            "pdf": {"Subject": command, "CreationDate": None},
            "svg": {"Description": command, "Date": None},
        }
        for suffix, own in formats.items():
            with whole_file(self._path(f"{name}.{suffix}")) as draft:
                metadata = {"Creator": creator, "Title": title} | own
                figure.savefig(draft, format=suffix, metadata=metadata)
            # The layout is slow, and need not be worked out again.
            figure.set_layout_engine("none")
        self.written.append(self._path(f"{name}.pdf"))

    def _path(self, name: str) -> Path:
        return self._folder / f"{self._prefix}{name}"


def picked(measures: Mapping[str, Any], keys: Iterable[str]) -> dict[str, Any]:
    """None for a measure that an older version did not store."""
    missed = measures.get("missed_alarms")
    known = {"detected": None if missed is None else 1 - missed, **measures}
    return {key: known.get(key) for key in keys}


def mean_detection(cells: Rows) -> dict[str, float | None]:
    """Each measure over the cells that have it."""
    rows = [picked(cell, DETECTION) for cell in cells]
    known = {key: [row[key] for row in rows if row[key] is not None] for key in DETECTION}
    return {key: fmean(values) if values else None for key, values in known.items()}


def detecting(rows: Rows) -> Rows:
    """No rows, unless some message was altered and some alarm raised."""
    altered = any(row["detected"] is not None for row in rows)
    return rows if altered and any(row["detected"] or row["false_alarms"] for row in rows) else []
