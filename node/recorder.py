"""What a node service keeps of each step, packed for the orchestrator."""

from typing import NamedTuple

import numpy as np

from fdinet.models.network import Model
from fdinet.numerics.arrays import Bools, Floats, Ints
from fdinet.protocol.control import Records
from fdinet.protocol.data import VALUE
from fdinet.runtime.nodes import Decisions


class Row(NamedTuple):
    estimates: Floats
    readings: Floats
    falsified: Bools
    sent: Floats
    decisions: Decisions
    ages: Ints | None


class Recorder:
    """Packs consecutive steps into Records."""

    def __init__(self, model: Model) -> None:
        self._fresh = np.zeros(model.links, np.int64) if model.max_age else None
        self._columns = model.layout.recorded_columns
        self._rows: list[Row] = []
        self._last = 0
        self._packed: list[Records] = []

    def add(self, step: int, row: Row) -> None:
        if step != self._last + 1:
            self._pack()
        self._rows.append(row._replace(sent=row.sent[:, self._columns]) if self._columns else row)
        self._last = step

    def collect(self) -> list[Records]:
        self._pack()
        packed, self._packed = self._packed, []
        return packed

    def _pack(self) -> None:
        if not self._rows:
            return
        estimates, readings, falsified, sent, decisions, ages = zip(*self._rows, strict=True)
        columns = {
            "estimates": np.array(estimates, VALUE),
            "readings": np.array(readings, VALUE),
            "filtered": np.array([step.filtered for step in decisions], VALUE),
            "messages": np.array(sent if self._columns else [], VALUE),
            "falsified": np.array(falsified),
            "weights": np.array([step.weights for step in decisions], "<f4"),
            "residuals": np.array([step.residuals for step in decisions], VALUE),
            "excluded": np.array([step.excluded for step in decisions]),
            "alarm": np.array([step.alarm for step in decisions]),
        }
        if self._fresh is not None:
            columns["ages"] = np.array([self._fresh if a is None else a for a in ages], "<i2")
        content = {name: array.tobytes() for name, array in columns.items()}
        self._packed.append(Records(self._last - len(self._rows) + 1, self._last, content))
        self._rows = []
