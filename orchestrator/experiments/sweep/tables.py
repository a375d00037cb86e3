"""A sweep in the terminal."""

from typing import Any

from rich.cells import set_cell_size
from rich.console import Console

from fdinet.numerics.arrays import DIVERGED
from orchestrator.experiments.compare.columns import show_columns, width_of
from orchestrator.experiments.compare.formatting import rmse
from orchestrator.experiments.compare.results import Results
from orchestrator.experiments.sweep.axes import Layout
from orchestrator.formatting import percent, times_limit
from orchestrator.paper.files import picked
from orchestrator.paper.labels import Labels

_MOST_ROWS = 100


def show_results(results: Results, console: Console) -> None:
    cells = results["cells"][:_MOST_ROWS]
    layout = Layout(results["axes"], Labels())
    paths = [["", path, *(layout.value(path, cell) for cell in cells)] for path in layout.varied]
    # As one column, which a table that is too wide repeats in each of its parts.
    padded = ([set_cell_size(text, width_of([path], 0)) for text in path] for path in paths)
    labels = ["  ".join(row) for row in zip(*padded, strict=True)]
    delays = (cell["alarm_delay"] for cell in cells)
    measures = [
        ["", "RMSE", *(rmse(cell["rmse"]) for cell in cells)],
        ["95 %", "interval", *map(_interval, cells)],
        ["times", "limit", *(times_limit(cell) or "-" for cell in cells)],
        ["", "detected", *(percent(picked(c, ["detected"])["detected"]) for c in cells)],
        ["false", "alarms", *(percent(cell["false_alarms"]) for cell in cells)],
        ["alarm", "delay", *("-" if delay is None else f"{delay:.1f}" for delay in delays)],
    ]
    console.print()
    show_columns(labels, [column for column in measures if set(column[2:]) != {"-"}], console)
    if (more := len(results["cells"]) - _MOST_ROWS) > 0:
        console.print(f"and {more:,} more")
    note = f"Each cell is {results['runs']} runs, with the same seeds."
    console.print(
        f"\n{note if results['runs'] > 1 else 'Bands need --runs 2 or more.'}", style="dim"
    )


def _interval(cell: dict[str, Any]) -> str:
    low, high = cell["rmse_low"], cell["rmse_high"]
    return "-" if low is None or cell["rmse"] > DIVERGED else f"{rmse(low)} to {rmse(high)}"
