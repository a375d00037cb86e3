"""The plots over time."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from orchestrator.pages import figures
from orchestrator.pages.figures import Figure, Trace
from orchestrator.report.aggregate import MOST_STATES, Aggregate
from orchestrator.report.downsample import Curve

_INK = "#1f2328"
# Beyond this ratio of peak to median, a linear axis would show nothing but the peak.
_STEEP = 30


def measure(aggregates: Sequence[Aggregate]) -> str:
    """The error, or the disagreement unless every run that has a step knows its truth."""
    known = all(aggregate.curves["error"].known for aggregate in aggregates if aggregate.steps)
    return "error" if known else "disagreement"


def error(aggregate: Aggregate) -> Figure:
    name = measure([aggregate])
    typical, worst = aggregate.curves[name], aggregate.curves[f"worst {name}"]
    which = "honest" if len(aggregate.compromised) else "all"
    traces = [
        _line("worst sensor", worst, 1, width=1, dash="dot"),
        _line(f"RMS of {which}", typical),
    ]
    if band := _over_runs(aggregate, f"RMS of {which} sensors and runs, 95 % band", 0):
        traces = [traces[0] | {"name": "worst sensor of the first run"}, *band]
    return _figure(aggregate, traces, _axis(name, aggregate.run.unit, [typical, worst]))


def errors(aggregates: Sequence[Aggregate], labels: Sequence[str]) -> Figure:
    name, units = measure(aggregates), {aggregate.run.unit for aggregate in aggregates}
    curves = [aggregate.curves[name] for aggregate in aggregates]
    traces = []
    for style, (label, aggregate) in enumerate(zip(labels, aggregates, strict=True)):
        band = _over_runs(aggregate, label, style) if name == "error" else []
        traces += band or [_line(label, curves[style], style, width=1.5)]
    y = _axis(f"RMS {name}", units.pop() if len(units) == 1 else "", curves)
    return figures.figure(traces, figures.axis("step"), y, hovermode="x unified")


def estimates(aggregate: Aggregate) -> dict[str, Figure]:
    """A figure for each of the first states."""
    plots, band = (
        {},
        {"mode": "lines", "hoverinfo": "skip", "connectgaps": True, "showlegend": False},
    )
    for place, state in enumerate(aggregate.run.states[:MOST_STATES]):
        lowest, highest, mean, truth = (
            aggregate.curves[f"{name} {place}"] for name in ("lowest", "highest", "mean", "truth")
        )
        traces = [
            _line("range", lowest, width=0) | band,
            _line("range", highest, width=0) | band | {"fill": "tonexty", "fillcolor": "#0072b240"},
            _line("estimate", mean),
        ]
        if truth.known:
            traces.append(_line("truth", truth, color=_INK, dash="dot", width=1.5))
        plots[state] = _figure(aggregate, traces, figures.axis(_titled(state, aggregate.run.unit)))
    return plots


def alarms(aggregate: Aggregate) -> Figure:
    curves = aggregate.curves
    traces = [
        _line("under attack", curves["attacked"], color=_INK, dash="dash", width=1.5, shape="hvh")
        | {"zorder": 1},
        _line("false alarms", curves["false"], color="#b6bec7", width=1, shape="hvh"),
        _line("true alarms", curves["true"], width=1, shape="hvh")
        | {"fill": "tozeroy", "fillcolor": "#0072b240"},
    ]
    if not aggregate.links.attacked.any():
        traces = [traces[1] | {"name": "alarms", "line": traces[2]["line"], "showlegend": True}]
    few = max(curves[name].values.max() for name in ("attacked", "false")) < 6
    y = figures.axis("links", rangemode="tozero", dtick=1 if few else None)
    return figures.figure(traces, figures.axis("step"), y, hovermode="x unified")


def _over_runs(aggregate: Aggregate, name: str, style: int) -> list[Trace]:
    """The error over all runs, on its band. Nothing if there is only the run in the tables."""
    if aggregate.summary["runs"] < 2 or not (errors := aggregate.run.errors):
        return []
    steps = errors["step"]
    band, line = figures.series(name, steps, errors["rmse"], style, margin=0)
    return [band | {"name": "95 % band", "y": errors["rmse_high"] + errors["rmse_low"][::-1]}, line]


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


def _figure(aggregate: Aggregate, traces: list[Trace], y: dict[str, Any]) -> Figure:
    start = aggregate.first_attack or 0
    shapes = [figures.rule(" attack starts", x=start, top=True)] if start > 1 else []
    return figures.figure(traces, figures.axis("step"), y, shapes=shapes, hovermode="x unified")
