"""A table of figures that were each measured several times."""

from collections import defaultdict

from benchmarks.harness import print_table, spread


class Repeats:
    def __init__(self) -> None:
        self._samples: dict[tuple[str, int], list[float]] = defaultdict(list)

    def add(self, name: str, value: float, digits: int = 2) -> None:
        self._samples[name, digits].append(value)

    def print(self, heading: str) -> None:
        rows = [(name, spread(values, digits)) for (name, digits), values in self._samples.items()]
        print_table((heading, "Median (range)"), *rows)
