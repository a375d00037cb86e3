import pytest

from fdinet.errors import InputError, RunError
from fdinet.results.records import Chunk
from orchestrator.storage.run_folder import RunReader, RunWriter, claim_folder, whole_file
from tests.support import small, table


def test_a_folder_is_claimed_only_once(tmp_path):
    assert claim_folder(tmp_path, "x") == tmp_path
    with pytest.raises(InputError, match="never overwritten"):
        claim_folder(tmp_path, "x")


@pytest.mark.parametrize("name", ["reactor", "../../up", "/", "-rf", "𠀀" * 200])
def test_unnamed_runs_get_folders_of_their_own(tmp_path, name):
    folders = {claim_folder(None, name, tmp_path) for _ in range(3)}
    assert len(folders) == 3
    assert folders == set(tmp_path.iterdir())
    assert all(folder.name[0].isalnum() for folder in folders)


def test_a_failed_write_keeps_the_old_file(tmp_path):
    path = tmp_path / "summary.json"
    path.write_text("old")

    def fill_the_disk():
        with whole_file(path) as draft:
            draft.write_text("ne")
            raise OSError(28, "full")

    with pytest.raises(RunError, match=r"summary\.json: No space"):
        fill_the_disk()
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]


def test_parts_are_read_in_the_order_of_steps(tmp_path):
    scenario = small(2)
    writer = RunWriter(tmp_path, scenario)
    for first in (100, 9, 10):
        writer.write(Chunk.blank(scenario.model, first, 1))
    assert table(tmp_path, "truth")["step"].to_pylist() == [9, 10, 100]


def test_a_damaged_part_is_named(tmp_path):
    RunWriter(tmp_path, small(2))
    (part,) = (tmp_path / "links").iterdir()
    part.write_bytes(b"PAR1")
    with pytest.raises(RunError, match=part.name):
        table(tmp_path, "links")


def test_a_run_of_a_newer_format_is_refused(tmp_path):
    (tmp_path / "run.json").write_text('{"format": 99}')
    with pytest.raises(InputError, match="Upgrade"):
        RunReader(tmp_path)
