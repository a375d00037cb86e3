"""What is chosen before anything is measured: attack sizes, methods and how long to measure."""

from dataclasses import dataclass
from typing import Any

#: The only tuned values: each attack's greatest norm. The stealthy one's mean is the noise bound.
SIZES = {"unstealthy": 1.0, "stealthy": 0.1}
BETAS = (0.2, 0.5, 1.0)
INVERSE_UPSILONS = (0.1, 0.5, 2.0, 10.0, 30.0, 100.0)

#: Table II's rows.
METHODS: dict[str, dict[str, Any]] = {
    "online-greedy": {"name": "online-greedy"},
    "sampled": {"name": "scheduler", "selection": "sampled"},
    "exhaustive": {"name": "exhaustive"},
    "sorted": {"name": "scheduler"},
}


def sorted_with(beta: float) -> str:
    """The name of the sorted scheduler with this beta."""
    return "sorted" if beta == 0.5 else f"sorted, beta {beta:g}"


def detector_with(inverse_upsilon: float) -> str:
    return f"detector, 1/upsilon {inverse_upsilon:g}"


SELECTORS = METHODS | {sorted_with(beta): {"name": "scheduler", "beta": beta} for beta in BETAS}
DETECTORS = {detector_with(v): {"name": "detector", "upsilon": 1 / v} for v in INVERSE_UPSILONS}


@dataclass(frozen=True)
class Effort:
    runs: int = 24  # of Case 1 at the two chosen sizes
    other_sizes: tuple[float, ...] = (0.02, 0.05, 0.3, 10.0)
    degrees: tuple[int, ...] = (4, 7, 10, 13, 16)
    timing_rounds: int = 8
    timing_seconds: float = 0.005  # for each thing timed, in each round

    @property
    def sweep_runs(self) -> int:
        """Of Case 1 at the other sizes."""
        return max(self.runs // 4, 2)

    @property
    def long_runs(self) -> int:
        """Of Case 2."""
        return max(self.runs // 2, 2)
