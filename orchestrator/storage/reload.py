"""A run's tables, turned back into the chunks that they were written from."""

from collections.abc import Iterator

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from fdinet.attacks import ATTACKS
from fdinet.injection.targets import compromised
from fdinet.numerics.arrays import Floats, Ints
from fdinet.results.records import Chunk, chunk_length
from fdinet.scenario import Scenario
from orchestrator.storage.run_folder import RunReader, tables_in


def stored_chunks(reader: RunReader, scenario: Scenario) -> Iterator[Chunk]:
    """The truth has a row for every stored step, so it sets the pace."""
    model, length = scenario.model, chunk_length(scenario.model)
    cursors = {name: _Cursor(reader.parts(name)) for name in tables_in(reader.folder)}
    del cursors["truth"]
    attacks = [ATTACKS.build(attack) for attack in scenario.attacks]
    codes = model.receivers * model.hosted + model.senders
    by_code = np.argsort(codes)

    def places(ids: pa.ChunkedArray) -> Ints:
        found = pc.index_in(ids.cast(pa.string()), pa.array(model.ids, pa.string()))
        return np.asarray(found.to_numpy(), np.int64)

    for piece in reader.parts("truth"):
        for truth in (piece.slice(start, length) for start in range(0, len(piece), length)):
            chunk = Chunk.blank(model, truth["step"][0].as_py(), len(truth))
            chunk.truth[:, 0] = _floats(truth.columns[1:])
            tables = {name: cursor.through(chunk.last) for name, cursor in cursors.items()}
            estimates, links = tables["estimates"], tables.pop("links")
            cells = (estimates["step"].to_numpy() - chunk.first, places(estimates["node"]))
            chunk.reported[cells] = True
            # 0.1.0 wrote no column for false readings, nor for the sizes on links.
            if "attacked" in (readings := tables["readings"]).column_names:
                chunk.falsified[cells] = readings["attacked"].to_numpy()
                tables["readings"] = readings.drop_columns("attacked")
            for name, table in tables.items():
                getattr(chunk, name)[cells] = _floats(table.columns[2:])
            wanted = places(links["receiver"]) * model.hosted + places(links["sender"])
            numbers = by_code[np.searchsorted(codes, wanted, sorter=by_code)]
            cells = (links["step"].to_numpy() - chunk.first, numbers)
            chunk.residuals[cells] = links["residual"].to_numpy()
            for flag in ("attacked", "excluded", "alarm"):
                getattr(chunk, flag)[cells] = links[flag].to_numpy()
            if "injected" in links.column_names:
                chunk.injected[cells] = links["injected"].to_numpy()
                chunk.weights[cells] = links["weight"].to_numpy()
            aimed = "targeted" if "targeted" in links.column_names else "attacked"
            chunk.targeted[cells] = links[aimed].to_numpy()
            chunk.compromised = compromised(attacks, model, chunk.steps)
            yield chunk


def _floats(columns: list[pa.ChunkedArray]) -> Floats:
    return np.column_stack([column.to_numpy() for column in columns])


class _Cursor:
    def __init__(self, pieces: Iterator[pa.Table]) -> None:
        self._pieces = pieces
        self._held = next(pieces)

    def through(self, step: int) -> pa.Table:
        """The rows up to this step that have not been given out."""
        held = self._held
        while not len(held) or held["step"][-1].as_py() <= step:
            if (piece := next(self._pieces, None)) is None:
                break
            held = pa.concat_tables([held, piece])
        cut = int(np.searchsorted(held["step"].to_numpy(), step, "right"))
        self._held = held.slice(cut)
        return held.slice(0, cut)
