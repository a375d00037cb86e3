"""What an experiment hands in: estimates with their intervals, verdicts, plots and tables."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import ArrayLike

from fdinet.numerics.arrays import Floats
from fdinet.results.metrics import margin
from orchestrator.pages import figures


@dataclass(frozen=True)
class Estimate:
    """A mean over independent runs, with half the width of its 95 % confidence interval."""

    mean: float
    margin: float

    @classmethod
    def of(cls, samples: Floats) -> "Estimate":
        half = margin(samples)
        return cls(float(samples.mean()), np.nan if half is None else half)

    @property
    def low(self) -> float:
        return self.mean - self.margin

    @property
    def high(self) -> float:
        return self.mean + self.margin

    def __format__(self, spec: str) -> str:
        spec = spec or ".3f"
        return f"{self.mean:{spec}} ± {self.margin:{spec.lstrip('+')}}"


@dataclass(frozen=True)
class Claim:
    claim: str
    paper: str
    ours: str
    rule: str  # when it counts as reproduced
    holds: bool
    why_not: str = ""  # shown only if it does not hold

    @property
    def verdict(self) -> str:
        return "reproduced" if self.holds else "not reproduced"

    @property
    def why(self) -> str:
        return "" if self.holds else self.why_not or "The measurement does not meet the rule."


@dataclass(frozen=True)
class Curve:
    name: str
    x: ArrayLike
    y: ArrayLike
    margin: ArrayLike | None = None

    @classmethod
    def of(cls, name: str, x: ArrayLike, samples: Floats) -> "Curve":
        """From samples shaped (runs, len(x))."""
        margins = [Estimate.of(column).margin for column in samples.T]
        return cls(name, x, samples.mean(axis=0), margins)


@dataclass(frozen=True)
class Plot:
    name: str  # of its CSV file
    title: str
    figure: figures.Figure
    data: pa.Table
    tall: bool = False


@dataclass(frozen=True)
class Table:
    headings: Sequence[str]
    rows: Sequence[Sequence[str]]


@dataclass(frozen=True)
class Section:
    name: str
    title: str
    text: Sequence[str]
    claims: Sequence[Claim] = ()
    plots: Sequence[Plot] = ()
    tables: Sequence[Table] = ()
    data: dict[str, Any] = field(default_factory=dict)  # its part of the JSON result


def chart(
    name: str,
    title: str,
    curves: Sequence[Curve],
    x: dict[str, Any],
    y: dict[str, Any],
    *rules: dict[str, Any],
    mode: str = "lines",
) -> Plot:
    """The curves as a figure, and the same numbers as a table with a row for each point."""
    traces, rows = [], []
    for style, curve in enumerate(curves):
        traces += figures.series(
            curve.name, curve.x, curve.y, style, margin=curve.margin, mode=mode
        )
        margins = np.nan if curve.margin is None else curve.margin
        points = np.column_stack(np.broadcast_arrays(curve.x, curve.y, margins)).tolist()
        rows += [(curve.name, *point) for point in points]
    columns = [pa.array(column, from_pandas=True) for column in zip(*rows, strict=True)]
    data = pa.table(columns, names=["series", x["title"]["text"], y["title"]["text"], "margin"])
    return Plot(name, title, figures.figure(traces, x, y, shapes=rules, showlegend=True), data)
