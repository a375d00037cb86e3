"""Which swept path runs along a figure's axis, and what the series of the others are called."""

import math
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from fdinet.scenario.paths import trail_of
from fdinet.scenario.values import as_text, briefly
from orchestrator.paper.labels import Labels

Values = Mapping[str, list[Any]]
Cell = Mapping[str, Any]


def label_names(axes: Values, defenses: Iterable[str]) -> list[str]:
    """What `--label` can rename. A lone curve goes by its defense."""
    named = (value for values in axes.values() for value in values if not _is_number(value))
    return list(dict.fromkeys([*axes, *map(as_text, named), *defenses]))


class Layout:
    """Along the axis is the path with the most numbers, or else the last. Others make series."""

    def __init__(self, axes: Values, labels: Labels) -> None:
        self._labels = labels
        self._brief = {path: briefly(values) for path, values in axes.items()}
        #: The paths that have several values.
        self.varied = [path for path, values in axes.items() if len(values) > 1] or [*axes][-1:]
        scales = {path: found for path in self.varied if (found := _scale(path, axes[path]))}
        self.path = max(reversed(scales), key=lambda p: len(axes[p]), default=self.varied[-1])
        self.others = [path for path in self.varied if path != self.path]
        #: Whether the axis has numbers, not names.
        self.numeric = self.path in scales
        #: The heading of the axis's values in a CSV file.
        self.key, numbers = scales.get(self.path, (self.path, []))
        self.title = labels.get(self.path, self.key)
        self._numbers = dict(zip(map(as_text, axes[self.path]), numbers, strict=False))

    def position(self, cell: Cell) -> float | str:
        if self.numeric:
            return self._numbers[as_text(cell[self.path])]
        return self.value(self.path, cell)

    def value(self, path: str, cell: Cell) -> str:
        text = as_text(cell[path])
        return self._labels.get(text, self._brief[path][text])

    def series(self, cell: Cell) -> str:
        return ", ".join(self.setting(path, cell) for path in self.others)

    def setting(self, path: str, cell: Cell) -> str:
        """The name of a class speaks for itself. Any other value needs its key."""
        text = as_text(cell[path])
        if text in self._labels or (isinstance(cell[path], str) and _names_a_class(path)):
            return self._labels[text]
        shared = sum(_short(other) == _short(path) for other in self.varied) > 1
        key = self._labels.get(path, path if shared else _short(path))
        return f"{key} = {self.value(path, cell)}"


def _names_a_class(path: str) -> bool:
    return trail_of(path)[-1].casefold() in ("defense", "estimator", "name", "kind")


def _short(path: str) -> str:
    """`attacks.0.value.1` is `value.1`."""
    trail = trail_of(path)
    return ".".join(trail[max(n for n, part in enumerate(trail) if not part.isdigit()) :])


def _is_number(value: object) -> bool:
    return type(value) in (int, float)


def _scale(path: str, values: list[Any]) -> tuple[str, list[float]] | None:
    """A name, and each value's number. Vectors go by the entry that differs, or by length."""
    if len(values) < 2:
        return None
    if all(map(_is_number, values)):
        return path, values
    vectors = all(isinstance(v, list) and v and all(map(_is_number, v)) for v in values)
    if not vectors or len(set(map(len, values))) > 1:
        return None
    if len(differing := np.flatnonzero(np.ptp(np.array(values, float), axis=0))) == 1:
        return f"{path}.{differing[0]}", [value[differing[0]] for value in values]
    lengths = [math.hypot(*value) for value in values]
    return (f"length of {path}", lengths) if len(set(lengths)) == len(values) else None
