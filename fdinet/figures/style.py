"""The size, type and line styles that all figures share."""

import contextlib
import io
import textwrap
import warnings
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import matplotlib.style
import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from fdinet.numerics.arrays import Floats

Rows = Sequence[Mapping[str, Any]]

#: Inches: a column of an IEEE journal.
WIDTH = 3.5
LIMIT_NAME = "centralised limit"
LIMIT: dict[str, Any] = {
    "color": "black",
    "linestyle": (0, (1, 1.2)),
    "linewidth": 1.0,
    "zorder": 4,
}
# Okabe and Ito's colours. Each has a dash and a marker of its own, so it never works alone.
_SERIES = (
    ("#0072b2", "solid", "o", True),
    ("#d55e00", (0, (4, 1.5)), "s", False),
    ("#009e73", (0, (5, 1.2, 1, 1.2)), "^", True),
    ("#cc79a7", (0, (2, 1)), "D", False),
    ("#e69f00", (0, (8, 1.5)), "v", True),
    ("#56b4e9", (0, (4, 1, 1, 1, 1, 1)), "P", False),
    ("#000000", "solid", "X", True),
    ("#777777", (0, (3, 3)), "o", False),
)
MOST_SERIES = len(_SERIES)
_SETTINGS = {
    "font.family": ["STIXGeneral", "DejaVu Sans"],
    "font.size": 8,
    "axes.titlesize": 8,
    "axes.titlepad": 3,
    "axes.labelpad": 2,
    "axes.linewidth": 0.5,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "axes.formatter.limits": (-4, 6),
    "grid.color": "0.9",
    "grid.linewidth": 0.4,
    "legend.frameon": False,
    "legend.borderpad": 0.1,
    "legend.borderaxespad": 0.2,
    "legend.labelspacing": 0.3,
    "legend.columnspacing": 1.2,
    "legend.handlelength": 2.8,
    "legend.handletextpad": 0.5,
    "lines.linewidth": 1.0,
    "lines.markersize": 4,
    "lines.markeredgewidth": 0.7,
    "mathtext.fontset": "stix",
    # Text then has the same width when it is laid out as when it is printed.
    "text.hinting": "no_hinting",
    # Publishers refuse the default, Type 3 fonts.
    "pdf.fonttype": 42,
    # The same figure then has the same bytes.
    "svg.hashsalt": "fdinet",
    **{f"{axis}tick.{size}.width": 0.5 for axis in "xy" for size in ("major", "minor")},
    **{f"{axis}tick.major.{what}": 2.5 for axis in "xy" for what in ("size", "pad")},
    **{f"{axis}tick.minor.size": 1.3 for axis in "xy"},
}


@contextlib.contextmanager
def styled() -> Iterator[None]:
    """A user's matplotlibrc changes nothing within, and nothing outside is changed."""
    with matplotlib.style.context(["default", _SETTINGS]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from font")
        yield


class ColumnFigure(Figure):
    """Keeps its style when it is saved later, and shows itself in a notebook without pyplot."""

    def savefig(self, *arguments: Any, **options: Any) -> None:
        with styled():
            super().savefig(*arguments, **options)

    def _repr_png_(self) -> bytes:
        self.savefig(image := io.BytesIO(), format="png", dpi=170)
        return image.getvalue()


def new_figure(height: float, lines: int = 1, columns: int = 1) -> tuple[Figure, list[Axes]]:
    """The panels share their x axis and, if some stand side by side, their y axis."""
    figure = ColumnFigure((WIDTH, height), layout="constrained")
    figure.get_layout_engine().set(w_pad=0.02, h_pad=0.02)  # type: ignore[union-attr, call-arg]
    panels = figure.subplots(lines, columns, sharex=True, sharey=columns > 1, squeeze=False)
    return figure, list(panels.flat)


def look(number: int) -> dict[str, Any]:
    colour, dash, marker, filled = _SERIES[number % MOST_SERIES]
    # Where series coincide, a small filled marker shows inside a large hollow one.
    size = {"markersize": 3.2} if filled else {"markersize": 5, "markerfacecolor": "none"}
    return {"color": colour, "linestyle": dash, "marker": marker} | size


def text(name: object, width: int = 50) -> str:
    """At most two lines. A dollar sign would start a formula."""
    flat = "".join(c if c.isprintable() else " " for c in str(name))
    if len(flat) > 2 * width - 10:
        flat = f"{flat[: width - 6]}…{flat[6 - width :]}"
    return textwrap.fill(flat, width).replace("$", r"\$")


def titled(name: str, unit: str) -> str:
    return text(f"{name} ({unit})" if unit else name, 32)


def add_legend(figure: Figure, entries: Sequence[tuple[Artist, str]]) -> None:
    """Above the panels, which keep their height."""
    if not entries:
        return
    handles, labels = [handle for handle, _ in entries], [text(label) for _, label in entries]
    for columns in range(min(len(labels), 4), 0, -1):
        legend = figure.legend(handles, labels, loc="outside upper center", ncols=columns)
        width, height = (pixels / figure.dpi for pixels in legend.get_window_extent().size)
        if width < WIDTH - 0.1 or columns == 1:
            break
        legend.remove()
    figure.set_figheight(figure.get_figheight() + height)


def by_series(rows: Rows, key: str = "series") -> dict[str, list[Mapping[str, Any]]]:
    grouped: dict[str, list[Mapping[str, Any]]] = {}
    for row in rows:
        grouped.setdefault(row[key], []).append(row)
    return grouped


def column(rows: Rows, key: str) -> Floats:
    """NaN for what is unknown."""
    return np.array([row.get(key) for row in rows], dtype=float)
