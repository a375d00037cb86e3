"""The time to pick suspects, against the number of neighbours."""

import numpy as np

from fdinet.defenses.exhaustive import Exhaustive
from fdinet.defenses.largest import Largest
from fdinet.defenses.scheduler import Scheduler
from fdinet.models.network import Model
from fdinet.numerics.arrays import Floats
from orchestrator.experiments.reproduce.parameters import Effort
from orchestrator.experiments.reproduce.results import Claim, Curve, Estimate, Section, Table, chart
from orchestrator.experiments.reproduce.timing import BATCHES, Centres, microseconds
from orchestrator.experiments.reproduce.trials import example
from orchestrator.pages.figures import axis

_SELECTORS = {
    "sorted": Scheduler(),
    "sampled": Scheduler(selection="sampled"),
    "exhaustive": Exhaustive(),
    "largest": Largest(),
}

#: By kind of batch and selector, as (rounds, degrees).
Times = dict[str, dict[str, Floats]]


def _star(degree: int) -> Model:
    sensors = {"count": degree + 1, "C": np.eye(3).tolist(), "R": 1}
    changes = {"attacks": [], "estimator": {"consensus": 0.5 / degree}}
    return example("three-phase").replace(sensors=sensors, **changes).model


def measure(effort: Effort) -> Times:
    stars = {degree: _star(degree) for degree in effort.degrees}
    tasks = {
        (kind, name, degree): Centres(star, copies).selection(selector)
        for kind, copies in BATCHES.items()
        for degree, star in stars.items()
        for name, selector in _SELECTORS.items()
    }
    times = microseconds(tasks, effort)
    return {
        kind: {name: np.column_stack([times[kind, name, d] for d in stars]) for name in _SELECTORS}
        for kind in BATCHES
    }


def section(times: Times, degrees: tuple[int, ...]) -> Section:
    ratios = {
        kind: {name: Estimate.of((t / row["sorted"])[:, -1]) for name, t in row.items()}
        for kind, row in times.items()
    }
    others = [name for name in _SELECTORS if name != "sorted"]
    return Section(
        "complexity",
        "The cost of picking suspects",
        [
            "CPU time of this project's numpy code to pick half of a node's neighbours: for one "
            f"node, as in a real process, and for each of {BATCHES['batched']} at once, as in the "
            "simulator. Only ratios within one run mean much. The paper does not try “largest”, "
            "which takes the largest residuals and so finds the exhaustive search's set by a sort."
        ],
        [
            Claim(
                "Sorted is cheaper than the exhaustive search",
                "lower complexity",
                f"exhaustive / sorted at degree {degrees[-1]}: "
                + ", ".join(f"{row['exhaustive']:.1f} ({kind})" for kind, row in ratios.items()),
                "at the largest degree, the time ratio's interval lies above 1 in both batches",
                all(row["exhaustive"].low > 1 for row in ratios.values()),
            )
        ],
        [
            chart(
                f"selection-time-{kind.replace(' ', '-')}",
                f"Selection time, {kind}",
                [Curve.of(name, degrees, samples) for name, samples in row.items()],
                axis("neighbours", tickvals=degrees),
                axis("CPU µs for a node and step", log=True),
                mode="lines+markers",
            )
            for kind, row in times.items()
        ],
        [
            Table(
                [f"Time against sorted, degree {degrees[-1]}", *others],
                [[kind, *(f"{row[n]:.2f}" for n in others)] for kind, row in ratios.items()],
            )
        ],
        {
            "selection_time_against_sorted": {
                kind: {name: row[name].mean for name in others} for kind, row in ratios.items()
            }
        },
    )
