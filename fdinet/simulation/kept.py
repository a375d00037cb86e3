"""The arrays of the runs that `simulate` keeps in memory."""

from dataclasses import fields
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fdinet.models.network import Model
from fdinet.results.records import Chunk

# Only tables need these, and nearly all their cells are 0 or 1.
_PACKED = ("injected", "weights", "targeted")
_WHOLE = [field.name for field in fields(Chunk) if field.name not in ("first", *_PACKED)]


class _Packed:
    """An array (steps, runs, links), as a bit for each 1 and a list of the other nonzero cells."""

    def __init__(self, values: NDArray[Any]) -> None:
        ones = values == 1
        self._shape, self._bits = values.shape, np.packbits(ones, axis=-1)
        self._cells = np.flatnonzero(values != ones).astype(np.min_scalar_type(values.size))
        self._values = values.take(self._cells)

    def run(self, place: int) -> NDArray[Any]:
        """(steps, links)"""
        ones = np.unpackbits(self._bits[:, place], axis=-1, count=self._shape[2])
        values = ones.astype(self._values.dtype)
        if len(self._cells):
            rows, places, links = np.unravel_index(self._cells.astype(np.int64), self._shape)
            ours = places == place
            values[rows[ours], links[ours]] = self._values[ours]
        return values


class KeptRuns:
    def __init__(self, model: Model, runs: int, steps: int) -> None:
        blank = vars(Chunk.blank(model, 1, 0))
        self._links, self._runs = model.links, runs
        #: Each is (runs, steps, ...).
        self.arrays = {
            name: np.empty((runs, steps, *blank[name].shape[1:]), blank[name].dtype)
            for name in _WHOLE
        }
        self._packed: list[tuple[range, dict[str, _Packed]]] = []

    def add(self, runs: range, chunk: Chunk) -> None:
        """The next steps of these runs, which lie side by side. Those not kept are ignored."""
        if not (kept := range(runs.start, min(runs.stop, self._runs))):
            return
        for name, array in self.arrays.items():
            part = array[kept.start : kept.stop, chunk.first - 1 : chunk.last]
            by_run = getattr(chunk, name).reshape(part.shape[1], len(runs), *part.shape[2:])
            part[...] = by_run[:, : len(kept)].swapaxes(0, 1)
        shape = (len(chunk.steps), len(runs), self._links)
        by_name = {name: getattr(chunk, name).reshape(shape)[:, : len(kept)] for name in _PACKED}
        self._packed.append((kept, {name: _Packed(values) for name, values in by_name.items()}))

    def run(self, number: int) -> Chunk:
        """All the steps of one run."""
        arrays = {name: array[number] for name, array in self.arrays.items()}
        chunks = [(runs.index(number), packed) for runs, packed in self._packed if number in runs]
        for name in _PACKED:
            arrays[name] = np.concatenate([packed[name].run(place) for place, packed in chunks])
        return Chunk(1, **arrays)
