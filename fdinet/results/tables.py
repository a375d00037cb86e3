"""A run's results as Arrow tables, ordered by step and then as the scenario lists its sensors."""

from collections.abc import Sequence

import numpy as np
import pyarrow as pa

from fdinet.models.network import Model
from fdinet.numerics.arrays import Bools, Floats
from fdinet.results.records import Chunk

TABLES = ("estimates", "links", "readings", "truth")
#: Only some estimators have these.
OPTIONAL_TABLES = ("filtered", "messages")


class Tabulator:
    """Ids are whole numbers in the tables if all are in the scenario, and otherwise text."""

    def __init__(self, model: Model, ids: Sequence[int | str], states: Sequence[str]) -> None:
        self._model = model
        self._states = states
        optional = {"filtered": states if model.layout.filtered else [], "messages": _parts(model)}
        self._optional = {name: columns for name, columns in optional.items() if columns}
        self._ids = pa.array(ids if all(isinstance(name, int) for name in ids) else model.ids)

    def __call__(self, chunk: Chunk) -> dict[str, pa.Table]:
        model, steps = self._model, chunk.steps
        nodes = {
            "step": steps.repeat(model.hosted),
            "node": self._ids.take(np.tile(np.arange(model.hosted), len(steps))),
        }
        links = {
            "step": steps.repeat(model.links),
            "receiver": self._ids.take(np.tile(model.receivers, len(steps))),
            "sender": self._ids.take(np.tile(model.senders, len(steps))),
            "residual": _nullable(chunk.residuals),
            "attacked": chunk.attacked.ravel(),
            "excluded": chunk.excluded.ravel(),
            "alarm": chunk.alarm.ravel(),
            "injected": chunk.injected.ravel(),
            "weight": chunk.weights.ravel(),
            "targeted": chunk.targeted.ravel(),
        }
        outputs = [f"y{number + 1}" for number in range(chunk.readings.shape[-1])]
        readings = _columns(outputs, chunk.readings) | {"attacked": chunk.falsified.ravel()}
        optional = {
            name: _table(nodes | _columns(columns, getattr(chunk, name)), chunk.reported)
            for name, columns in self._optional.items()
        }
        # The truth is written last, so it says where a killed run ends.
        return optional | {
            "estimates": _table(nodes | _columns(self._states, chunk.estimates), chunk.reported),
            "links": _table(links, chunk.reported.all() or chunk.reported[:, model.receivers]),
            "readings": _table(nodes | readings, chunk.reported),
            "truth": pa.table({"step": steps} | _columns(self._states, chunk.truth[:, 0])),
        }


def _parts(model: Model) -> list[str]:
    """`trust` for one number, and `covariance_1`, `covariance_2`, ... for several."""
    return [
        f"{name}_{number + 1}" if model.layout.shapes[name] else name
        for name, columns in model.layout.recorded.items()
        for number in range(len(columns))
    ]


def _nullable(values: Floats) -> pa.Array:
    flat = values.ravel()
    missing = np.isnan(flat)
    return pa.array(flat, mask=missing if missing.any() else None)


def _columns(names: Sequence[str], values: Floats) -> dict[str, pa.Array]:
    return {name: _nullable(values[..., column]) for column, name in enumerate(names)}


def _table(columns: dict[str, object], keep: Bools | np.bool_) -> pa.Table:
    table = pa.table(columns)
    return table if keep.all() else table.filter(keep.ravel())
