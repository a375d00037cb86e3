"""How often a defense's alarms are right, and how soon they come.

A row has a `series`, the shares `detected` and `false_alarms`, and `alarm_delay` in steps.
"""

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from fdinet.figures import scales, style
from fdinet.figures.style import Rows, by_series, column
from fdinet.numerics.arrays import Floats

_TITLES = {
    "detected": "detected (%)",
    "false_alarms": "false alarms (%)",
    "alarm_delay": "delay (steps)",
}


@style.styled()
def against_false_alarms(rows: Rows) -> Figure:
    """A line joins the rows of a series, in their order, unless it would turn back."""
    figure, panels = _panels(rows, "false_alarms", ["detected", "alarm_delay"])
    panels[-1].set_xlabel(_TITLES["false_alarms"])
    scales.fit_rare(panels[-1], "x", _shown(rows, "false_alarms"), 0.001)
    return figure


@style.styled()
def against_setting(rows: Rows, key: str, title: str) -> Figure:
    """Rows also have a number under `key`."""
    figure, panels = _panels(rows, key, list(_TITLES))
    panels[-1].set_xlabel(style.text(title))
    scales.fit_setting(panels[-1], column(rows, key))
    return figure


def _panels(rows: Rows, x: str, measures: list[str]) -> tuple[Figure, list[Axes]]:
    if np.isnan(column(rows, "alarm_delay")).all():
        measures.remove("alarm_delay")
    figure, panels = style.new_figure(max(0.35 + 1.0 * len(measures), 2.0), len(measures))
    entries: list[tuple[Artist, str]] = []
    for number, (name, own) in enumerate(by_series(rows).items()):
        look = style.look(number)
        steps = np.diff(column(own, x))
        if not len(steps) or steps.min() < 0 < steps.max():
            look["linestyle"] = ""
        for axes, measure in zip(panels, measures, strict=True):
            (line,) = axes.plot(_shown(own, x), _shown(own, measure), **look)
        if not np.isnan(column(own, "detected")).all() or "false_alarms" in measures:
            entries.append((line, name))
    for axes, measure in zip(panels, measures, strict=True):
        axes.set_ylabel(_TITLES[measure])
        if measure == "detected":
            axes.set(ylim=(-7, 107), yticks=range(0, 101, 25))
        else:
            least = 1 if measure == "alarm_delay" else 0.001
            scales.fit_rare(axes, "y", _shown(rows, measure), least)
    figure.align_ylabels()
    style.add_legend(figure, entries)
    return figure, panels


def _shown(rows: Rows, key: str) -> Floats:
    return column(rows, key) * (100 if key in ("detected", "false_alarms") else 1)
