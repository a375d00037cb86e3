import shutil
from dataclasses import asdict

import numpy as np
import pyarrow as pa
import pytest

from fdinet.results.records import Chunk
from fdinet.simulation.engine import simulate_chunks
from orchestrator.storage import compaction
from orchestrator.storage.compaction import Compactor
from orchestrator.storage.parquet import list_parts
from orchestrator.storage.reload import stored_chunks
from orchestrator.storage.run_folder import RunReader, RunWriter
from tests.support import bias, small, table, tables, wait_until

pytestmark = pytest.mark.portability


@pytest.fixture
def write(tmp_path):
    """Stores steps as parts of one step each, and returns the compactor that was told."""
    scenario = small(2, estimator="information")
    writer, compactor = RunWriter(tmp_path, scenario), Compactor(tmp_path)

    def write(first, last):
        for step in range(first, last + 1):
            chunk = Chunk.blank(scenario.model, step, 1)
            chunk.reported[:], chunk.estimates[:] = step % 5 > 0, step
            writer.write(chunk)
            compactor.watch(chunk)
        return compactor

    return write


def steps(pieces):
    return pa.concat_tables(pieces)["step"].to_pylist()


def test_merging_changes_no_row_and_leaves_few_files(tmp_path, write):
    compactor = write(1, 100)
    before = tables(tmp_path)
    with compactor:
        folders = [tmp_path / name for name in ("truth", "filtered", "messages")]
        wait_until(lambda: all(len(list(f.iterdir())) <= 17 for f in folders), "the merges")
    assert tables(tmp_path) == before


def test_a_reader_that_merges_overtake_sees_each_step_once(tmp_path, write):
    write(1, 10)
    pieces = RunReader(tmp_path).parts("truth")
    early = [next(pieces) for _ in range(4)]
    write(11, 40).compact()
    assert steps([*early, *pieces]) == list(range(1, 11))


def test_a_crash_before_the_old_parts_are_removed_shows_no_step_twice(tmp_path, write):
    compactor = write(1, 20)
    shutil.copytree(tmp_path / "truth", tmp_path / "old")
    compactor.compact()
    shutil.copytree(tmp_path / "old", tmp_path / "truth", dirs_exist_ok=True)
    assert steps([table(tmp_path, "truth")]) == list(range(1, 21))


def test_a_large_part_is_final(tmp_path, write, monkeypatch):
    monkeypatch.setattr(compaction, "_FINAL_BYTES", 2000)
    monkeypatch.setattr(compaction, "_GROUP_BYTES", 1)
    write(1, 12).compact()
    final = list_parts(tmp_path / "truth")[1]
    write(13, 60).compact()
    assert final.steps > 1
    assert final.path.exists()
    assert steps([table(tmp_path, "truth")]) == list(range(1, 61))


@pytest.mark.parametrize("estimator", ["consensus", "information"])
@pytest.mark.parametrize("ids", [[3, 1, 2], ["b", 1, "a"]])
def test_the_tables_give_back_their_chunks(tmp_path, ids, estimator):
    scenario = small(ids, attacks=[bias(f"{ids[0]}->1")], estimator=estimator)
    (chunk,) = simulate_chunks(scenario, range(1))
    RunWriter(tmp_path, scenario).write(chunk)
    (again,) = stored_chunks(RunReader(tmp_path), scenario)
    np.testing.assert_equal(asdict(again), asdict(chunk))
