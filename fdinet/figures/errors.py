"""The error against time, against a setting, and by name.

A row has a `series`, `rmse`, its 95 % interval `rmse_low` to `rmse_high`, and `rmse_centralised`.
"""

from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from fdinet.figures import scales, style
from fdinet.figures.style import LIMIT, LIMIT_NAME, Rows, by_series, column
from fdinet.numerics.arrays import DIVERGED, Floats

_MOST_MARKERS = 12
_GREY = "0.45"
_ERROR = ("rmse", "rmse_low", "rmse_high")
_RATIO = ("ratio", "ratio_low", "ratio_high")


@style.styled()
def over_time(rows: Rows, unit: str, start: int | None = None, title: str = "") -> Figure:
    """Rows also have a `step`. `start` is that of the first attack.

    More than two noisy curves cannot be told apart in grey, so each then gets a panel.
    """
    series, steps = by_series(rows), column(rows, "step")
    apart = len(series) > 2
    lines = -(-len(series) // 2) if apart else 1
    figure, panels = style.new_figure(0.4 + 0.95 * lines if apart else 2.1, lines, 1 + apart)
    for number, (axes, own) in enumerate(
        zip(panels, series.values() if apart else [rows], strict=False)
    ):
        entries = _curves(axes, own, "step", number)
        if start is not None and steps.min() < start <= steps.max():
            entries.append((axes.axvline(start, color=_GREY, linewidth=0.6), "attack starts"))
        if apart:
            line, name = entries.pop(0)
            line.set(marker="")
            axes.set_title(style.text(name, 24))
        axes.margins(x=0.01)
    for axes in panels[len(series) :]:
        axes.remove()
        panels[-3].tick_params(labelbottom=True)
    scales.fit_whole(panels[0])
    _fit(panels[0], rows)
    if apart:
        figure.supxlabel(style.text(f"step, for {title}" if title else "step"), size=8)
        figure.supylabel(style.titled("RMSE", unit), size=8)
    else:
        panels[0].set(xlabel="step", ylabel=style.titled("RMSE", unit), title=style.text(title))
    style.add_legend(figure, entries)
    return figure


@style.styled()
def against_setting(rows: Rows, key: str, title: str, unit: str) -> Figure:
    """Rows also have a number under `key`, and a line joins those of a series in their order."""
    figure, (axes,) = style.new_figure(2.1)
    rows = _bounded(rows, _ERROR)
    entries = _curves(axes, rows, key)
    axes.set(xlabel=style.text(title), ylabel=style.titled("RMSE", unit))
    edge = _fit(axes, rows)
    beyond = [column(own, key)[~(column(own, "rmse") <= edge)] for own in by_series(rows).values()]
    if any(map(len, beyond)):
        entries.append((_diverged(axes, beyond), "diverged"))
    scales.fit_setting(axes, column(rows, key))
    style.add_legend(figure, entries)
    return figure


@style.styled()
def by_name(rows: Rows, key: str, title: str, unit: str) -> Figure:
    """Rows also have a name under `key`. Each name gets a line, with a point for each series."""
    rows = _bounded(rows, _ERROR)
    names, series = list(by_series(rows, key)), by_series(rows)
    figure, axes = _named_lines(names, 0.12 + 0.07 * len(series))
    axes.set(xlabel=style.titled("RMSE", unit), ylabel=style.text(title, 12 + 4 * len(names)))
    errors, limits = column(rows, "rmse"), column(rows, "rmse_centralised")
    ends = [column(rows, "rmse_low"), column(rows, "rmse_high")]
    edge = scales.fit_errors(axes, "x", [*errors[:, None], *limits[:, None]], ends)
    entries: list[tuple[Artist, str]] = []
    for number, (name, own) in enumerate(series.items()):
        lines = np.array([names.index(row[key]) for row in own])
        y = lines + 0.8 * ((number + 0.5) / len(series) - 0.5)
        drawn = _points(axes, own, _ERROR, y, edge, style.look(number))
        entries += [(drawn, name)] * bool(name)
    if not np.isnan(limits).all():
        marks = np.unique(np.c_[limits, [names.index(row[key]) for row in rows]], axis=0)
        axes.vlines(marks[:, 0], marks[:, 1] - 0.5, marks[:, 1] + 0.5, **LIMIT)
        entries.append((Line2D([], [], **LIMIT), LIMIT_NAME))
    style.add_legend(figure, entries)
    return figure


@style.styled()
def worst_cases(rows: Rows, title: str, limit: float | None = None) -> Figure:
    """A line for each series. Its rows are cases, with a `ratio` and its `_low` and `_high`."""
    rows = _bounded(rows, _RATIO)
    series = by_series(rows)
    figure, axes = _named_lines(list(series), 0.15)
    axes.set_xlabel(style.text(title, 40))
    ratios = [*column(rows, "ratio")[:, None], np.array([limit], float)]
    worst = [
        cases[int(np.nan_to_num(column(cases, "ratio"), nan=np.inf).argmax())]
        for cases in series.values()
    ]
    edge = scales.fit_errors(axes, "x", ratios, [column(worst, key) for key in _RATIO])
    tick: dict[str, Any] = {"marker": "|", "color": _GREY, "linestyle": "", "markersize": 5}
    for line, cases in enumerate(series.values()):
        axes.plot(column(cases, "ratio"), np.full(len(cases), line), **tick)
    drawn = _points(axes, worst, _RATIO, np.arange(len(worst), dtype=float), edge, style.look(0))
    entries: list[tuple[Artist, str]] = [(Line2D([], [], **tick), "a case"), (drawn, "the worst")]
    if limit is not None:
        entries.append((axes.axvline(limit, **LIMIT), LIMIT_NAME))
    style.add_legend(figure, entries)
    return figure


def _curves(axes: Axes, rows: Rows, key: str, first_look: int = 0) -> list[tuple[Artist, str]]:
    entries: list[tuple[Artist, str]] = []
    series, limits = by_series(rows), {}
    # Bands that coincide must not hide their curves.
    shade = min(max(0.5 / len(series), 0.1), 0.22)
    for number, (name, own) in enumerate(series.items()):
        x, y, low, high = (column(own, k) for k in (key, "rmse", "rmse_low", "rmse_high"))
        look = style.look(first_look + number)
        if len(x) > 2 * _MOST_MARKERS:
            gap = len(x) // 7
            first = gap * (2 * number + 1) // (2 * len(series))
            # On a noisy curve a dash is lost, and the markers tell the series.
            look |= {"markevery": (first, gap), "linewidth": 0.7, "linestyle": "solid"}
        axes.fill_between(x, low, high, color=look["color"], alpha=shade, linewidth=0)
        entries.append((axes.plot(x, y, zorder=3 - number / 100, **look)[0], name))
        limit = column(own, "rmse_centralised")
        if not np.isnan(limit).all():
            limits[x.tobytes(), limit.tobytes()] = x, limit
    for x, limit in limits.values():
        (line,) = axes.plot(x, limit, marker="_" if len(x) == 1 else "", **LIMIT)
        if len(x) > 2 * _MOST_MARKERS:
            line.set(linewidth=0.7, zorder=2)
    return entries + [(Line2D([], [], **LIMIT), LIMIT_NAME)] * bool(limits)


def _bounded(rows: Rows, keys: tuple[str, ...]) -> Rows:
    """Without the values of what diverged, which would squeeze all others against the axis."""
    values = column(rows, keys[0])
    most = min(values[values > 0].min(initial=DIVERGED) * scales.WIDEST, DIVERGED)
    return [
        {**row, **dict.fromkeys(keys)} if value > most else row
        for row, value in zip(rows, values, strict=True)
    ]


def _diverged(axes: Axes, beyond: list[Floats]) -> Artist:
    """A strip above the scale, with a line for each series that has places in it."""
    numbers, pitch = [number for number, x in enumerate(beyond) if len(x)], 0.06
    share = pitch * (len(numbers) + 0.5)
    low, high = axes.get_ylim()
    top = (axes.transAxes + axes.transData.inverted()).transform((0, 1 / (1 - share)))[1]
    axes.set_yticks([tick for tick in axes.get_yticks() if low <= tick <= high])
    axes.set_ylim(low, top)
    for line, number in enumerate(numbers):
        y = np.full(len(beyond[number]), 1 - pitch * (line + 0.75))
        look: dict[str, Any] = style.look(number) | {"linestyle": ""}
        axes.plot(beyond[number], y, transform=axes.get_xaxis_transform(), **look)
    return axes.axhspan(high, top, color="0.87", linewidth=0)


def _fit(axes: Axes, rows: Rows) -> float:
    series = by_series(rows).values()
    curves = [column(own, key) for own in series for key in ("rmse", "rmse_centralised")]
    ends = [column(rows, "rmse_low"), column(rows, "rmse_high")]
    return scales.fit_errors(axes, "y", curves, ends)


def _named_lines(names: list[str], pitch: float) -> tuple[Figure, Axes]:
    labels = [style.text(name, 28) for name in names]
    pitch = max(pitch, 0.135 * max(label.count("\n") + 1 for label in labels))
    figure, (axes,) = style.new_figure(0.45 + max(pitch * len(names), 0.6))
    axes.set_yticks(range(len(names)), labels)
    axes.set_ylim(len(names) - 0.4, -0.6)
    axes.tick_params("y", length=0)
    return figure, axes


def _points(
    axes: Axes, rows: Rows, keys: tuple[str, ...], y: Floats, edge: float, look: dict[str, Any]
) -> Artist:
    """With their intervals. An arrow at the edge stands for a value beyond it."""
    x, low, high = (column(rows, key) for key in keys)
    axes.hlines(y, low, high, color=look["color"], linewidth=1)
    if (beyond := ~(x <= edge)).any() and np.isfinite(edge):
        axes.plot(np.full(beyond.sum(), edge), y[beyond], ">", color=look["color"], clip_on=False)
    (points,) = axes.plot(x, y, zorder=5, **look)
    points.set_linestyle("")
    return points
