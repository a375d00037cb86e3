"""Putting the page together."""

from collections.abc import Sequence
from pathlib import Path

from orchestrator.pages import compile_ahead, outline
from orchestrator.report import curves, text
from orchestrator.report.aggregate import Aggregate
from orchestrator.report.folder import Run
from orchestrator.report.network import network
from orchestrator.report.timeline import timeline

_STRETCHES = 1000
_TEMPLATE = Path(__file__).with_name("page.html")


def prepare() -> None:
    """Do now what needs no run."""
    compile_ahead(_TEMPLATE)


def gather(runs: Sequence[Run]) -> list[Aggregate]:
    # Several runs get narrower plots, which need fewer points.
    return [Aggregate(run, max(_STRETCHES // len(runs), 250)) for run in runs]


def page(aggregates: Sequence[Aggregate], labels: Sequence[str]) -> str:
    """Without plotly's script."""
    return outline(
        _TEMPLATE,
        aggregates=aggregates,
        labels=labels,
        curves=curves,
        text=text,
        network=network,
        timeline=timeline,
    )


def names(runs: Sequence[Run]) -> list[str]:
    """The first thing that tells all the runs apart."""
    choices = (
        [run.name for run in runs],
        [run.defense for run in runs],
        [run.estimator for run in runs],
        [f"{run.estimator}, {run.defense}" for run in runs],
        [run.folder.resolve().name for run in runs],
    )
    numbered = [f"{number}: {run.folder}" for number, run in enumerate(runs, 1)]
    return next((labels for labels in choices if len(set(labels)) == len(runs)), numbered)
