"""From the arrays of several batches back to the model's order of nodes and links."""

from collections.abc import Sequence
from itertools import accumulate, pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fdinet.models.batch import Batch
from fdinet.models.network import Model
from fdinet.numerics.arrays import Floats, gather


class Order:
    """The batches hold each hosted node once, and each lists its nodes in ascending order."""

    def __init__(self, model: Model, batches: Sequence[Batch]) -> None:
        ends = pairwise(accumulate((len(batch.nodes) for batch in batches), initial=0))
        #: Each batch's rows in an array that has one batch after another.
        self.spans = [slice(*end) for end in ends]
        self._rows = np.argsort(np.concatenate([batch.nodes for batch in batches]))
        self._slots = np.empty(model.links, dtype=np.int64)
        start = 0
        for batch in batches:
            real = np.flatnonzero(batch.real.ravel("F"))
            self._slots[batch.links.ravel("F")[real]] = start + real
            start += batch.real.size
        self._in_order = start == model.links and bool((np.diff(self._slots) == 1).all())

    def by_node(self, rows: Floats) -> Floats:
        """(nodes, ...), from the batches' rows in their `spans`."""
        return rows if len(self.spans) == 1 else gather(rows, self._rows)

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
