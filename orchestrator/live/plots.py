"""The page's plots of the recent past."""

from typing import Any

from fdinet.scenario import Scenario
from orchestrator.live.history import MOST_STATES, History
from orchestrator.pages.figures import COLOURS, Trace, axis, figure, numbers, series

# With margins that are fixed, plotly lays a figure out once and not several times.
_FIXED: dict[str, Any] = {"automargin": False, "fixedrange": True}
_FRAME: dict[str, Any] = {
    "margin": {"l": 64, "r": 12, "t": 30, "b": 42, "autoexpand": False},
    "showlegend": True,
}


def plots(scenario: Scenario, history: History) -> list[dict[str, Any]]:
    """Each is a `title` and a plotly `figure`."""
    steps, unit = history.column("step"), scenario.spec.plant.unit or ""

    def plot(title: str, traces: list[Trace], label: str, **y: Any) -> dict[str, Any]:
        drawn = figure(traces, axis("step", **_FIXED), axis(label, **_FIXED, **y), **_FRAME)
        return {"title": title, "figure": drawn}

    def curve(name: str, column: str, style: int = 0) -> list[Trace]:
        return series(name, steps, history.column(column), style)

    if not len(steps):
        return []
    if scenario.truth_known:
        title = "Error: distance from the truth"
        which = "honest" if history.latest.compromised.any() else "all"
        traces = curve(f"{which} nodes (RMS)", "error") + curve("worst node", "worst", 1)
    else:
        title, traces = "Disagreement between nodes", curve("RMS from their mean", "disagreement")
    [alarms] = curve("links in alarm", "alarms")
    alarms["line"]["shape"] = "hv"
    most = max(history.column("alarms").max(), 4)
    found = [
        plot(title, traces, unit, rangemode="tozero"),
        plot("Alarms", [alarms], "links", range=[-0.03 * most, 1.1 * most], tickformat=",d"),
    ]
    low, high, mean, truth = map(history.column, ("low", "high", "mean", "truth"))
    for column, name in enumerate(scenario.states[:MOST_STATES]):
        band = {"x": numbers(steps), "mode": "none", "hoverinfo": "skip", "showlegend": False}
        filled = {"fill": "tonexty", "fillcolor": COLOURS[0] + "40", "showlegend": True}
        traces = [
            band | {"y": numbers(low[:, column]), "mode": "lines", "line": {"width": 0}},
            band | {"y": numbers(high[:, column]), "name": "range"} | filled,
            *series("mean", steps, mean[:, column]),
        ]
        if scenario.truth_known:
            traces += series("truth", steps, truth[:, column], 1)
        found.append(plot(f"Estimates of {name}", traces, unit))
    return found
