import numpy as np
import pytest

import fdinet
from fdinet.results import records
from fdinet.simulation.engine import simulate_chunks
from fdinet.simulation.kept import KeptRuns
from tests.fdinet.support import scenario

ATTACKS = [
    {"kind": "random", "max_norm": 9, "per_node": 1, "start": 3},
    {"kind": "drop", "probability": 0.5, "links": ["2->1", "3->1"]},
]


@pytest.mark.parametrize("defense", ["scheduler", "clipping"])
def test_a_kept_run_is_the_simulated_one_in_every_cell(defense, monkeypatch):
    monkeypatch.setattr(records, "_CHUNK_CELLS", 200)
    case = scenario(steps=12, attacks=ATTACKS, defense=defense)
    kept, simulated = KeptRuns(case.model, runs=4, steps=12), {}
    for runs in (range(3), range(3, 6), range(6, 9)):
        for chunk in simulate_chunks(case, runs):
            kept.add(runs, chunk)
            for place, number in enumerate(runs):
                simulated.setdefault(number, []).append(chunk.run(place))
    for number in range(4):
        run, chunks = kept.run(number), simulated[number]
        assert len(chunks) > 1
        assert run.injected.any()
        assert (run.targeted != run.attacked).any()
        for name in vars(run).keys() - {"first"}:
            whole = np.concatenate([getattr(chunk, name) for chunk in chunks])
            np.testing.assert_array_equal(getattr(run, name), whole, name, strict=True)


def test_changing_a_results_arrays_leaves_the_other_columns_of_its_table_alone():
    result = fdinet.simulate(scenario(steps=12, attacks=ATTACKS))
    before = result.table("links").select(["injected", "weight", "targeted"]).to_pydict()
    result.attacked[:], result.excluded[:], result.residuals[:] = False, True, np.nan
    assert result.table("links").select(list(before)).to_pydict() == before
