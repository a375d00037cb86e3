"""A table of measurements beside their targets."""

import statistics
from collections import defaultdict
from typing import NamedTuple

from benchmarks.harness import print_table, spread


class Target(NamedTuple):
    name: str
    least: float | None = None
    most: float | None = None
    digits: int = 2


class Scorecard:
    def __init__(self) -> None:
        self._samples: dict[Target, list[float]] = defaultdict(list)

    def add(self, name: str, value: float, **bounds: float) -> None:
        self._samples[Target(name, **bounds)].append(value)

    def print(self, heading: str) -> None:
        rows = [
            (target.name, spread(values, target.digits), *_verdict(target, values))
            for target, values in self._samples.items()
        ]
        print_table((heading, "Median (range)", "Target", "Met"), *rows)


def _verdict(target: Target, values: list[float]) -> tuple[str, str]:
    median = statistics.median(values)
    if target.least is not None:
        return f"{target.least:,} or more", "yes" if median >= target.least else "**no**"
    if target.most is not None:
        return f"under {target.most:,}", "yes" if median < target.most else "**no**"
    return "", ""
