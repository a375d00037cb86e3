"""The numbers and notes that the terminal and the page have in common."""

from itertools import groupby
from typing import Any

from fdinet.estimators import DEFAULT_ESTIMATOR
from fdinet.numerics.arrays import DIVERGED
from orchestrator.experiments.compare.results import Results

Line = dict[str, dict[str, Any]]  # one row's cells, by defense

_REACHES = {
    "none": "no attack",
    "few": "few: half of the links into three nodes",
    "half": "half: half of the links into every node",
    "own": "where the scenario attacks",
}
DELAY = (
    "Delay is the mean number of steps from the start of a link's attack, also after a switch, to "
    "its first exclusion. Attacks that end with no exclusion are not in that mean: they count as "
    "never. A defense that always leaves out half of its links gets short delays for free, so "
    "read the delay beside the honest messages left out."
)


def groups(results: Results) -> dict[str, dict[str, Line]]:
    """By heading, then by attack."""
    grouped: dict[str, dict[str, Line]] = {}
    for (plant, reach), cells in groupby(results["cells"], lambda c: (c["plant"], c["reach"])):
        lines = grouped[f"{plant}, {_REACHES[reach]}"] = {}
        for cell in cells:
            lines.setdefault(cell["attack"], {})[cell["defense"]] = cell
    return grouped


def ranked(results: Results) -> list[str]:
    """The defenses other than the reference, with the best worst case first."""
    return [worst["defense"] for worst in results["worst"]]


def ratio(value: float | None) -> str:
    if value is None:
        return "-"
    if value >= 99_999.5:
        return f"{value:.0e}".replace("e+0", "e").replace("e+", "e")
    return f"{value:.{2 if value < 9.995 else 1 if value < 99.95 else 0}f}"


def interval(cell: dict[str, Any]) -> str:
    return " to ".join(map(ratio, cell["interval"])) if cell["interval"] else ""


def rmse(value: float | None) -> str:
    return "-" if value is None else "diverged" if value > DIVERGED else f"{value:.3g}"


def delay(measures: dict[str, Any]) -> str:
    if measures["delay"] is None:
        return "-" if measures["never_excluded"] is None else "never"
    return f"{measures['delay']:.1f}"


def place(cell: dict[str, Any], results: Results) -> str:
    if results["honest_residual"] is not None:
        return str(cell["attack"])
    reach = [] if cell["reach"] == "none" else [cell["reach"]]
    return ", ".join([cell["plant"], cell["attack"], *reach])


def notes(results: Results) -> list[str]:
    runs = "1 run" if results["runs"] == 1 else f"{results['runs']} runs"
    unscored = f", the first {results['warmup']} not scored" if results["warmup"] else ""
    intervals = "Intervals are 95 %, paired by seed."
    lines = [
        f"The estimator is {results.get('estimator', DEFAULT_ESTIMATOR)}. "
        f"Each cell is {runs} of {results['steps']} steps{unscored}, from seed {results['seed']}. "
        + (intervals if results["runs"] > 1 else "Intervals need --runs 2 or more.")
    ]
    if (unit := results["honest_residual"]) is not None:
        lines.append(f"In an attack's size, 1x is {unit:g}: the RMS residual of honest links.")
    if results["left_out"]:
        lines.append(
            "exhaustive is left out, since it equals largest and is slow. --defense can name it."
        )
    return lines
