"""What each shipped estimator and defense costs in the simulator, and how that grows."""

import time
from collections.abc import Sequence

from benchmarks.harness import print_table, spread
from benchmarks.repeats import Repeats
from benchmarks.scenarios import job
from fdinet import Scenario, load_scenario, simulate
from fdinet.defenses import DEFENSES
from fdinet.estimators import ESTIMATORS
from fdinet.simulation.engine import simulate_chunks

REPEATS = 5
#: Nodes and steps. One small network pays mostly for numpy's calls, and a large one for arithmetic.
SIZES = ((30, 150), (1000, 20), (10_000, 20))
PAIRS = {
    "`calibrated` over the scheduler": ({"defense": "calibrated"}, {"defense": "scheduler"}),
    "`resilient` with `bad-data`, over `diffusion` with the scheduler": (
        {"estimator": "resilient", "defense": "bad-data"},
        {"estimator": "diffusion", "defense": "scheduler"},
    ),
}


def microseconds(scenario: Scenario) -> float:
    """For one step of one node, with the attack and the readings."""
    began = time.perf_counter()
    for _ in simulate_chunks(scenario, range(1)):
        pass
    return 1e6 * (time.perf_counter() - began) / (len(scenario.ids) * scenario.steps)


def costs(methods: dict[str, dict[str, str]], sizes: Sequence[tuple[int, int]]) -> list[list[str]]:
    """A row for each method. They take turns, so that a machine's drift hits all alike."""
    table = [
        [Scenario(job(nodes, steps, **changes)) for nodes, steps in sizes]
        for changes in methods.values()
    ]
    # The first round pays for what is worked out once for a scenario.
    _, *rounds = [[list(map(microseconds, row)) for row in table] for _ in range(1 + REPEATS)]
    return [
        [f"`{name}`", *map(spread, zip(*repeats, strict=True))]
        for name, *repeats in zip(methods, *rounds, strict=True)
    ]


def seconds(runs: int, steps: int, changes: dict[str, str]) -> float:
    scenario = load_scenario("reactor", steps=steps, **changes)
    began = time.perf_counter()
    simulate(scenario, runs=runs, keep=0)
    return time.perf_counter() - began


def main() -> None:
    headings = [f"{nodes:,} nodes" for nodes, _ in SIZES]
    print_table(
        ("Estimator, with no defense: us a node-step", *headings),
        *costs(
            {name: {"estimator": name, "defense": "none"} for name in ESTIMATORS.shipped()}, SIZES
        ),
    )
    print_table(
        ("Defense, with `consensus`: us a node-step", *headings[:2]),
        *costs({name: {"defense": name} for name in DEFENSES.shipped()}, SIZES[:2]),
    )
    figures = Repeats()
    for _ in range(REPEATS):
        for name, (slower, faster) in PAIRS.items():
            for size, runs, steps in (("one run", 1, 1000), ("100 runs of 100 steps", 100, 100)):
                ratio = seconds(runs, steps, slower) / seconds(runs, steps, faster)
                figures.add(f"{name}: {size}", ratio)
    figures.print("Time ratios on `reactor`")


if __name__ == "__main__":
    main()
