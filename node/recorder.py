"""What a node service keeps of each step, packed for the orchestrator."""

import numpy as np

from fdinet.models.network import Model
from fdinet.numerics.arrays import Bools, Floats, Ints
from fdinet.protocol.control import Records
from fdinet.protocol.data import VALUE
from fdinet.runtime.nodes import Decisions

# Rows are written into arrays of about this many cells, which are used again and again.
_BLOCK_CELLS = 4096


class Recorder:
    """Packs consecutive steps into Records."""

    def __init__(self, model: Model) -> None:
        nodes, links, layout = model.hosted, model.links, model.layout
        self._columns, self._aged = layout.recorded_columns, bool(model.max_age)
        self._length = length = max(_BLOCK_CELLS // (links + nodes * layout.width), 1)
        self._block = {
            "estimates": np.empty((length, nodes, model.states), VALUE),
            "readings": np.empty((length, nodes, model.outputs), VALUE),
            "filtered": np.empty((length, nodes, model.states * layout.filtered), VALUE),
            "messages": np.empty((length, nodes, len(self._columns)), VALUE),
            "falsified": np.empty((length, nodes), bool),
            "weights": np.empty((length, links), "<f4"),
            "residuals": np.empty((length, links), VALUE),
            "excluded": np.empty((length, links), bool),
            "alarm": np.empty((length, links), bool),
        }
        if self._aged:
            self._block["ages"] = np.empty((length, links), "<i2")
        self._content = {name: bytearray() for name in self._block}
        self._rows = 0  # in the block
        self._first, self._last = 1, 0
        self._packed: list[Records] = []

    def add(
        self,
        step: int,
        estimates: Floats,
        readings: Floats,
        falsified: Bools,
        sent: Floats,
        decisions: Decisions,
        ages: Ints | None,
    ) -> None:
        if step != self._last + 1:
            self._pack()
            self._first = step
        elif self._rows == self._length:
            self._empty_block()
        block, row = self._block, self._rows
        block["estimates"][row] = estimates
        block["readings"][row] = readings
        block["falsified"][row] = falsified
        block["weights"][row] = decisions.weights
        block["residuals"][row] = decisions.residuals
        block["excluded"][row] = decisions.excluded
        block["alarm"][row] = decisions.alarm
        if decisions.filtered.size:
            block["filtered"][row] = decisions.filtered
        if self._columns:
            block["messages"][row] = sent[:, self._columns]
        if self._aged:
            block["ages"][row] = 0 if ages is None else ages
        self._rows, self._last = row + 1, step

    def collect(self) -> list[Records]:
        self._pack()
        packed, self._packed = self._packed, []
        return packed

    def _empty_block(self) -> None:
        for name, rows in self._block.items():
            self._content[name] += rows[: self._rows].tobytes()
        self._rows = 0

    def _pack(self) -> None:
        if self._first > self._last:
            return
        self._empty_block()
        columns = {name: bytes(content) for name, content in self._content.items()}
        self._packed.append(Records(self._first, self._last, columns))
        self._content = {name: bytearray() for name in self._block}
        self._first = self._last + 1
