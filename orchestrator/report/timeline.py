"""The alarms of the links that matter most, a row for each."""

import numpy as np

from fdinet.numerics.arrays import Floats, Ints
from orchestrator.pages import figures
from orchestrator.pages.figures import Figure
from orchestrator.report.aggregate import Aggregate, flags

_ROWS, _ATTACKED_ROWS, _COLUMNS = 14, 11, 100
_LONGEST_LABEL = 24
# Name, colour and hatching, and the side of the row's line.
_KINDS = (
    ("true alarm", figures.COLOURS[0], "", 1),
    ("false alarm", "#8c959f", "/", 1),
    ("attacked, no alarm", figures.COLOURS[1], "", -1),
    ("no message", "#1f2328", "x", -1),
)


def timeline(aggregate: Aggregate) -> Figure | None:
    links = aggregate.links
    noisy = np.flatnonzero((links.alarms > 0) & (links.attacked == 0))
    noisy = noisy[np.argsort(-links.alarms[noisy], kind="stable")]
    attacked = links.worst()[: max(_ATTACKED_ROWS, _ROWS - len(noisy))]
    codes = links.codes[np.r_[attacked, noisy][:_ROWS]]
    if not len(codes):
        return None
    width = -(-aggregate.steps // _COLUMNS)
    shares = _shares(aggregate, codes, width)
    # A single step among thousands still gets a bar that shows.
    heights = np.where(shares > 0, 0.1 + 0.34 * shares, 0)
    heights *= 0.44 / np.maximum(heights[[0, 2]] + heights[[1, 3]], 0.44).repeat(2, axis=0)
    traces = []
    for kind, (name, colour, hatching, side) in enumerate(_KINDS):
        rows, columns = np.nonzero(shares[kind])
        below = heights[kind - 1, rows, columns] * (kind % 2)
        bars = {
            "type": "bar",
            "name": name,
            "x": figures.numbers(columns * width + (width + 1) / 2),
            "y": figures.numbers((side * heights[kind, rows, columns]).round(3)),
            "base": figures.numbers((side * below - rows).round(3)),
            "width": width,
            "customdata": figures.numbers((100 * shares[kind, rows, columns]).round(2)),
            "hovertemplate": "%{customdata} % of the steps around %{x:.0f}",
            "marker": {"color": colour, "line": {"width": 0}},
        }
        hatched = {"color": colour, "pattern": {"shape": hatching, "size": 4, "solidity": 0.5}}
        traces += [bars | ({"marker": hatched} if hatching else {})] * bool(len(rows))
    names = [aggregate.run.link_name(code) for code in codes.tolist()]
    y = figures.axis(
        "",
        tickvals=[-row for row in range(len(codes))],
        ticktext=[figures.text(_shortened(name)) for name in names],
        range=[0.4 - len(codes), 0.6],
        gridcolor="#c5ccd3",
    )
    x = figures.axis("step", range=[0.5, aggregate.steps + 0.5])
    return figures.figure(traces, x, y, barmode="overlay", showlegend=True)


def _shortened(name: str) -> str:
    half = _LONGEST_LABEL // 2
    return name if len(name) <= _LONGEST_LABEL else f"{name[:half]}…{name[-half:]}"


def _shares(aggregate: Aggregate, codes: Ints, width: int) -> Floats:
    """(kinds, links, columns). A second pass, since only the first tells which links matter."""
    counts = np.zeros((len(_KINDS), len(codes), _COLUMNS))
    order = np.argsort(codes)
    for _, table in aggregate.run.windows("links"):
        found, steps = aggregate.run.link_codes(table), table["step"].to_numpy()
        # A run that still goes on has grown since the first pass.
        wanted = np.isin(found, codes) & (steps <= aggregate.steps)
        rows = order[np.searchsorted(codes, found[wanted], sorter=order)]
        columns = (steps[wanted] - 1) // width
        attacked, _, alarm, lost = flags(shown := table.filter(wanted))
        judged = aggregate.judged(shown)
        attacked, alarm = attacked & judged, alarm & judged
        kinds = (attacked & alarm, ~attacked & alarm, attacked & ~alarm & ~lost, lost)
        for cells, kind in zip(counts, kinds, strict=True):
            np.add.at(cells, (rows[kind], columns[kind]), 1)
    shares: Floats = counts / np.clip(aggregate.steps - width * np.arange(_COLUMNS), 1, width)
    return shares
