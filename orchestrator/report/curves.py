"""The plots over time."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from orchestrator.pages import figures
from orchestrator.pages.figures import Figure, Trace
from orchestrator.report.digest import MOST_STATES, Digest
from orchestrator.report.thinning import Curve

_INK = "#1f2328"
# Beyond this ratio of peak to median, a linear axis would show nothing but the peak.
_STEEP = 30


def measure(digests: Sequence[Digest]) -> str:
    """The error, or the disagreement unless every run that has a step knows its truth."""
    known = all(digest.curves["error"].known for digest in digests if digest.steps)
    return "error" if known else "disagreement"


def error(digest: Digest) -> Figure:
    name = measure([digest])
    typical, worst = digest.curves[name], digest.curves[f"worst {name}"]
    traces = [_line("worst sensor", worst, 1, width=1, dash="dot"), _line("RMS of all", typical)]
    return _figure(digest, traces, _axis(name, digest.run.unit, [typical, worst]))


def errors(digests: Sequence[Digest], labels: Sequence[str]) -> Figure:
    name, units = measure(digests), {digest.run.unit for digest in digests}
    curves = [digest.curves[name] for digest in digests]
    traces = [
        _line(label, curve, style, width=1.5)
        for style, (label, curve) in enumerate(zip(labels, curves, strict=True))
    ]
    y = _axis(f"RMS {name}", units.pop() if len(units) == 1 else "", curves)
    return figures.figure(traces, figures.axis("step"), y, hovermode="x unified")


def estimates(digest: Digest) -> dict[str, Figure]:
    """A figure for each of the first states."""
    plots, band = (
        {},
        {"mode": "lines", "hoverinfo": "skip", "connectgaps": True, "showlegend": False},
    )
    for place, state in enumerate(digest.run.states[:MOST_STATES]):
        lowest, highest, mean, truth = (
            digest.curves[f"{name} {place}"] for name in ("lowest", "highest", "mean", "truth")
        )
        traces = [
            _line("range", lowest, width=0) | band,
            _line("range", highest, width=0) | band | {"fill": "tonexty", "fillcolor": "#0072b240"},
            _line("estimate", mean),
        ]
        if truth.known:
            traces.append(_line("truth", truth, color=_INK, dash="dot", width=1.5))
        plots[state] = _figure(digest, traces, figures.axis(_titled(state, digest.run.unit)))
    return plots


def alarms(digest: Digest) -> Figure:
    curves = digest.curves
    traces = [
        _line("under attack", curves["attacked"], color=_INK, dash="dash", width=1.5, shape="hvh")
        | {"zorder": 1},
        _line("false alarms", curves["false"], color="#b6bec7", width=1, shape="hvh"),
        _line("true alarms", curves["true"], width=1, shape="hvh")
        | {"fill": "tozeroy", "fillcolor": "#0072b240"},
    ]
    if digest.first_attack is None:
        traces = [traces[1] | {"name": "alarms", "line": traces[2]["line"], "showlegend": True}]
    few = max(curves[name].values.max() for name in ("attacked", "false")) < 6
    y = figures.axis("links", rangemode="tozero", dtick=1 if few else None)
    return figures.figure(traces, figures.axis("step"), y, hovermode="x unified")


def _line(name: str, curve: Curve, style: int = 0, **line: Any) -> Trace:
    mode = "markers" if len(curve.steps) == 1 else "lines"
    (trace,) = figures.series(name, [], curve.values, style, mode=mode)
    return trace | {"x": curve.steps.tolist(), "line": trace["line"] | line}


def _titled(name: str, unit: str) -> str:
    return f"{name} ({unit})" if unit else name


def _axis(name: str, unit: str, curves: Sequence[Curve]) -> dict[str, Any]:
    positive = [np.sort(c.values[c.values > 0]) for c in curves if (c.values > 0).any()]
    if positive and max(v[-1] for v in positive) > _STEEP * min(v[len(v) // 2] for v in positive):
        return figures.axis(_titled(name, unit), type="log", exponentformat="power")
    return figures.axis(_titled(name, unit), rangemode="tozero")


def _figure(digest: Digest, traces: list[Trace], y: dict[str, Any]) -> Figure:
    start = digest.first_attack or 0
    shapes = [figures.rule(" attack starts", x=start, top=True)] if start > 1 else []
    return figures.figure(traces, figures.axis("step"), y, shapes=shapes, hovermode="x unified")
