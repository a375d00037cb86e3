"""Columns of figures in the terminal, as wide as there is room for."""

from collections.abc import Sequence

from rich.cells import cell_len
from rich.console import Console

from orchestrator.console.streams import printable

Column = list[str]  # two lines of heading, then the cells

HEADING = 2


def width_of(columns: Sequence[Column], gap: int) -> int:
    return sum(max(map(cell_len, column)) + gap for column in columns) - gap


def show_columns(
    labels: Column, columns: list[Column], console: Console, headings: dict[int, str] | None = None
) -> None:
    """Columns that do not fit go to a further table, so that no number is ever cut short."""
    gap = 2 if width_of([labels, *columns], 2) <= console.width else 1
    count = len(columns)
    while count > 1 and width_of([labels, *columns[:count]], gap) > console.width:
        count -= 1
    shown = [labels, *columns[:count]]
    widths = [width_of([column], 0) for column in shown]
    for row, cells in enumerate(zip(*shown, strict=True)):
        if headings and row in headings:
            console.print(printable(headings[row]), style="cyan")
        pads = [" " * (width - cell_len(cell)) for cell, width in zip(cells, widths, strict=True)]
        numbers = (pad + cell for pad, cell in zip(pads[1:], cells[1:], strict=True))
        if (text := (" " * gap).join([cells[0] + pads[0], *numbers])).strip():
            style = "bold" if row < HEADING else None
            console.print(printable(text.rstrip()), style=style, soft_wrap=True)
    if columns[count:]:
        console.print()
        show_columns(labels, columns[count:], console, headings)
