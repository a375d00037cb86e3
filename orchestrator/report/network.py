"""The network, with what became of each attacked link."""

from typing import Any

import numpy as np

from fdinet.numerics.arrays import Floats
from orchestrator.pages import figures, graph_layout
from orchestrator.pages.figures import Figure, Trace
from orchestrator.report.aggregate import Aggregate

_MOST_NODES, _MOST_EDGES, _MOST_ATTACKED, _MOST_LABELS = 4000, 12_000, 400, 60
# Colour, dash, and the mark halfway along.
_LOOKS = {
    "caught": (figures.COLOURS[0], "solid", "circle"),
    "cut": ("#1f2328", "dot", "square-open"),
    "lossy": (figures.GREY, "dot", "circle-open"),
    "missed": (figures.COLOURS[1], "dash", "x"),
}


def network(aggregate: Aggregate) -> tuple[Figure, str]:
    """The figure, and a note on what a large network leaves out."""
    run, links, count = aggregate.run, aggregate.links, len(aggregate.run.ids)
    pairs = np.column_stack(np.divmod(links.codes, count)[::-1])  # sender, receiver
    points = (
        graph_layout.arrange(count, pairs)
        if run.positions is None
        else graph_layout.fit(run.positions)
    )
    labelled = count <= _MOST_LABELS
    size = 22 if labelled else float(np.clip(110 / count**0.5, 2, 10))
    traces, omitted = [], []

    drawn, one_way = graph_layout.edges_of(pairs[:, 0], pairs[:, 1], count)
    edges, worst = pairs[drawn], links.worst()
    if len(edges) <= _MOST_EDGES:
        line = {"color": "#c5ccd3", "width": 1 if labelled else 0.6}
        traces.append(_trace(_segments(points[edges]), "lines", line=line))
        if len(ends := points[edges[one_way]]):
            head: Trace = {"symbol": "arrow", "angleref": "previous", "standoff": size / 2}
            head |= {"size": [0, 11 if labelled else 5, 0] * len(ends), "color": "#8c959f"}
            traces.append(_trace(_segments(ends), "lines+markers", line=line, marker=head))
    else:
        omitted.append(f"the {len(edges):,} edges")
    if count > _MOST_NODES:
        omitted.append(f"all but {_MOST_NODES:,} sensors")
    if len(worst) > _MOST_ATTACKED:
        omitted.append(f"all but the {_MOST_ATTACKED} attacked links that let most through")
    worst = worst[:_MOST_ATTACKED]

    shown = np.linspace(0, count - 1, min(count, _MOST_NODES)).astype(int)
    plain: Trace = {"color": "#fff" if labelled else "#8c959f", "size": size}
    plain |= {"line": {"color": figures.GREY, "width": int(labelled)}}
    traces.append(_trace(points[shown], "markers", [run.ids[n] for n in shown], marker=plain))

    outcomes = np.array(links.outcomes(worst), dtype=str)
    for outcome, (colour, dash, symbol) in _LOOKS.items():
        if not len(places := worst[outcomes == outcome]):
            continue
        ends = points[pairs[places]]
        # To the right of the edge, so that attacks in both directions show.
        along = ends[:, 1] - ends[:, 0]
        ends += (0.005 * along[:, ::-1] * [1, -1] / (np.hypot(*along.T)[:, None] + 1e-9))[:, None]
        line = {"color": colour, "dash": dash, "width": 2.5 if labelled else 1.5}
        head = {"symbol": "arrow", "angleref": "previous", "standoff": size / 2, "color": colour}
        head |= {"size": [0, 13 if labelled else 7, 0] * len(places), "opacity": 1}
        mark: Trace = {"symbol": symbol, "color": colour, "size": 11 if len(worst) <= 40 else 7}
        names = [f"{run.link_name(code)}: {outcome}" for code in links.codes[places].tolist()]
        arrows = _trace(_segments(ends), "lines+markers", line=line, marker=head)
        traces.insert(len(traces) - 1 if labelled else len(traces), arrows)
        traces.append(_trace(ends[:, 0] + 0.42 * along, "markers", names, outcome, marker=mark))

    silent = set(map(str, aggregate.summary["silent_nodes"])) - {run.ids[n] for n in aggregate.down}
    quiet = np.array([n for n, name in enumerate(run.ids) if name in silent])
    for name, nodes, symbol, margin_around in (
        ("silent", quiet, "diamond", 6),
        ("service lost", aggregate.down, "square", 6),
        ("compromised", aggregate.compromised, "hexagon", 14),
        ("false readings", aggregate.falsified, "triangle-up", 16),
    ):
        if chosen := nodes.astype(int)[:_MOST_NODES].tolist():
            mark = {"symbol": f"{symbol}-open", "size": size + margin_around, "color": "#a84300"}
            mark["line"] = {"width": 2}
            names = [f"{run.ids[node]}: {name}" for node in chosen]
            traces.append(_trace(points[chosen], "markers", names, name, marker=mark))
    if labelled:
        inside = max(map(len, run.ids)) <= 3
        labels = [figures.text(name if len(name) <= 14 else f"{name[:13]}…") for name in run.ids]
        spots = points if inside else points - [0, 0.05]
        traces.append(_trace(spots, "text", text=labels, textfont={"size": 11}, cliponaxis=False))

    hidden = {"visible": False, "range": [-0.07, 1.07], "constrain": "domain"}
    margin = {"l": 0, "r": 0, "t": 30, "b": 0}
    figure = figures.figure(traces, hidden, hidden | {"scaleanchor": "x"}, margin=margin)
    figure["layout"]["showlegend"] = True
    return figure, f"Not drawn: {'; '.join(omitted)}." if omitted else ""


def _segments(ends: Floats) -> Floats:
    """Pairs of points as one line with gaps."""
    return np.concatenate([ends, np.full_like(ends[:, :1], np.nan)], axis=1).reshape(-1, 2)


def _trace(
    points: Floats, mode: str, hover: list[str] | None = None, name: str = "", **look: Any
) -> Trace:
    x, y = (figures.numbers(column) for column in points.round(4).T)
    trace = {"x": x, "y": y, "mode": mode, "name": name, "showlegend": bool(name)} | look
    if hover is None:
        return trace | {"hoverinfo": "skip"}
    return trace | {"hoverinfo": "text", "hovertext": [figures.text(text[:200]) for text in hover]}
