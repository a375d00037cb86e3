"""Plotly figures as plain dicts. Every label passes through `text`, so none is read as markup."""

import html
import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

Trace = dict[str, Any]
Figure = dict[str, Any]

#: Okabe and Ito's palette. Each colour has a dash and a symbol of its own, so it never works alone.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#b05a8f", "#b87d00", "#3d9bd1")
_DASHES = ("solid", "dash", "dot", "dashdot", "longdash", "longdashdot")
_SYMBOLS = ("circle", "square", "diamond", "triangle-up", "x", "star")
GREY = "#59636e"


def text(label: object) -> str:
    """Plotly interprets tags and entities in labels, and %{...} in hover text."""
    return html.escape(str(label), quote=False).replace("%{", "%&#123;")


def numbers(values: ArrayLike) -> list[float | None]:
    """Enough digits to draw. What is not finite becomes a gap, since JSON cannot hold it."""
    floats = np.asarray(values, dtype=float).tolist()
    return [float(f"{value:.7g}") if math.isfinite(value) else None for value in floats]


def series(
    name: str,
    x: ArrayLike,
    y: ArrayLike,
    style: int = 0,
    *,
    margin: ArrayLike | None = None,
    mode: str = "lines",
) -> list[Trace]:
    """A curve in the numbered style, over a band of y +/- margin. `mode` is plotly's."""
    style %= len(COLOURS)
    curve = {
        "name": text(name),
        "legendgroup": text(name),
        "x": numbers(x),
        "y": numbers(y),
        "mode": mode,
        "line": {"color": COLOURS[style], "dash": _DASHES[style], "width": 2},
        "marker": {"color": COLOURS[style], "symbol": _SYMBOLS[style], "size": 8},
    }
    if margin is None:
        return [curve]
    band = {
        "legendgroup": text(name),
        "x": numbers(np.concatenate([x, np.flip(x)])),
        "y": numbers(np.concatenate([np.add(y, margin), np.flip(np.subtract(y, margin))])),
        "mode": "none",
        "fill": "toself",
        "fillcolor": COLOURS[style] + "2b",
        "hoverinfo": "skip",
        "showlegend": False,
    }
    return [band, curve]


def axis(title: str, *, log: bool = False, **settings: Any) -> dict[str, Any]:
    """`settings` are plotly's, and are not escaped."""
    scale = {"type": "log", "dtick": 1, "exponentformat": "none"} if log else {}
    look = {"gridcolor": "#e8ebee", "linecolor": GREY, "zeroline": False, "automargin": True}
    return {"title": {"text": text(title), "standoff": 8}} | look | scale | settings


def rule(
    label: str, *, x: float | None = None, y: float | None = None, top: bool = False
) -> dict[str, Any]:
    """A labelled reference line across the plot, at either x or y. `top` moves an x label up."""
    anchor: dict[str, Any]
    if x is None:
        place = {"xref": "paper", "x0": 0, "x1": 1, "y0": y, "y1": y}
        anchor = {"textposition": "end", "xanchor": "right", "yanchor": "bottom"}
    else:
        place = {"yref": "paper", "y0": 0, "y1": 1, "x0": x, "x1": x}
        end, side = ("end", "top") if top else ("start", "bottom")
        anchor = {"textposition": end, "xanchor": "left", "yanchor": side, "textangle": 0}
    caption = {"text": text(label), "font": {"size": 12, "color": GREY}} | anchor
    return {"type": "line", "line": {"color": GREY, "width": 1}, "label": caption} | place


def figure(traces: list[Trace], x: dict[str, Any], y: dict[str, Any], **layout: Any) -> Figure:
    """Traces on two `axis`. `layout` is plotly's: `shapes=[rule(...)]`, for example."""
    look = {
        "font": {"family": "system-ui, sans-serif", "size": 13, "color": "#1f2328"},
        "margin": {"l": 50, "r": 12, "t": 12, "b": 44},
        "legend": {
            "orientation": "h",
            "x": 0,
            "y": 1.02,
            "yanchor": "bottom",
            "traceorder": "normal",
        },
        "hoverlabel": {"namelength": -1},
        "dragmode": False,  # so that a finger on a plot still scrolls the page
    }
    return {"data": traces, "layout": look | {"xaxis": x, "yaxis": y} | layout}
