"""The arrays of the runs that `simulate` keeps in memory."""

from dataclasses import fields
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fdinet.models.network import Model
from fdinet.numerics.arrays import Bools
from fdinet.results.records import Chunk

# Only tables need these, and they follow from the others in most cells.
_IMPLIED = ("injected", "weights", "targeted")
_WHOLE = [field.name for field in fields(Chunk) if field.name not in ("first", *_IMPLIED)]


class _Exceptions(NamedTuple):
    """The cells of one chunk's array that are not as implied."""

    name: str
    first: int  # the chunk's first step
    runs: range
    cells: NDArray[np.integer[Any]]  # flat, in an array (steps, runs, links)
    values: NDArray[Any]


class KeptRuns:
    def __init__(self, model: Model, runs: int, steps: int) -> None:
        blank = vars(Chunk.blank(model, 1, 0))
        self._model, self._runs = model, runs
        #: Each is (runs, steps, ...).
        self.arrays = {
            name: np.empty((runs, steps, *blank[name].shape[1:]), blank[name].dtype)
            for name in _WHOLE
        }
        self._exceptions: list[_Exceptions] = []

    def add(self, runs: range, chunk: Chunk) -> None:
        """The chunk holds these runs side by side. Only those among the kept ones are stored."""
        if not (kept := range(runs.start, min(runs.stop, self._runs))):
            return
        for name, array in self.arrays.items():
            part = array[kept.start : kept.stop, chunk.first - 1 : chunk.last]
            by_run = getattr(chunk, name).reshape(part.shape[1], len(runs), *part.shape[2:])
            part[...] = by_run[:, : len(kept)].swapaxes(0, 1)
        columns = np.s_[:, : len(kept) * self._model.links]
        for name, implied in _implied(chunk).items():
            values = getattr(chunk, name)[columns]
            cells = np.flatnonzero(values != implied[columns])
            cells = cells.astype(np.min_scalar_type(values.size))
            self._exceptions.append(_Exceptions(name, chunk.first, kept, cells, values.take(cells)))

    def run(self, number: int) -> Chunk:
        chunk = Chunk.blank(self._model, 1, self.arrays["truth"].shape[1])
        for name, array in self.arrays.items():
            setattr(chunk, name, array[number])
        for name, implied in _implied(chunk).items():
            getattr(chunk, name)[...] = implied
        for name, first, runs, cells, values in self._exceptions:
            if number in runs and len(cells):
                rows, columns = np.divmod(cells.astype(np.int64), len(runs) * self._model.links)
                places, links = np.divmod(columns, self._model.links)
                ours = places == runs.index(number)
                getattr(chunk, name)[first - 1 + rows[ours], links[ours]] = values[ours]
        return chunk


def _implied(chunk: Chunk) -> dict[str, Bools]:
    """Nothing is added, a link counts in full or not at all, and every target is attacked."""
    counted = ~(chunk.excluded | np.isnan(chunk.residuals))
    nothing = np.broadcast_to(False, counted.shape)
    return dict(zip(_IMPLIED, (nothing, counted, chunk.attacked), strict=True))
