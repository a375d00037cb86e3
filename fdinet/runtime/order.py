"""From the arrays of several batches back to the model's order of nodes and links."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fdinet.models.batch import Batch
from fdinet.models.network import Model
from fdinet.numerics.arrays import Floats


class Order:
    """The batches hold each hosted node once, and each lists its nodes in ascending order."""

    def __init__(self, model: Model, batches: Sequence[Batch]) -> None:
        self._rows = np.argsort(np.concatenate([batch.nodes for batch in batches]))
        self._slots = np.empty(model.links, dtype=np.int64)
        start = 0
        for batch in batches:
            real = np.flatnonzero(batch.real.ravel("F"))
            self._slots[batch.links.ravel("F")[real]] = start + real
            start += batch.real.size
        self._in_order = start == model.links and bool((np.diff(self._slots) == 1).all())

    def by_node(self, batches: Sequence[Floats]) -> Floats:
        """(nodes, n), from each batch's (B, n)."""
        if len(batches) == 1:
            return batches[0]
        columns = np.concatenate([rows.T for rows in batches], axis=1)
        return columns.take(self._rows, 1, mode="wrap").T

    def by_link(self, batches: Sequence[Sequence[NDArray[Any]]]) -> list[NDArray[Any]]:
        """Several arrays (links,), from as many (B, D) of each batch."""
        if len(batches) == 1:
            joined = [array.ravel("F") for array in batches[0]]
        else:
            kinds = zip(*batches, strict=True)
            joined = [np.concatenate([array.ravel("F") for array in kind]) for kind in kinds]
        if self._in_order:
            return joined
        return [slots.take(self._slots, mode="wrap") for slots in joined]
