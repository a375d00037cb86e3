"""The run folder, the comparison and the keys that each release wrote."""

import shutil

import pyarrow.parquet as pq
import pytest

from tests.release import commands
from tests.release.support import assert_kept, contents
from tests.support import read_csv, read_json

# These differ from one run to the next.
INCIDENTAL = ("startup_seconds", "rounds_per_second", "folder", "report")


def number_or_text(cell):
    try:
        return float(cell)
    except ValueError:
        return cell


def cells(text):
    return [{key: number_or_text(cell) for key, cell in row.items()} for row in read_csv(text)]


def assert_csv_kept(file, text):
    """Scripts may count columns, so new ones must come last."""
    released, present = cells(file.read_text(encoding="utf-8")), cells(text)
    assert_kept(released, present)
    assert list(present[0])[: len(released[0])] == list(released[0])


def stored(run, name):
    table = pq.read_table(run / name)
    return {
        "types": {field.name: str(field.type) for field in table.schema},
        "rows": table.to_pylist(),
    }


@pytest.mark.parametrize("name", commands.TABLES)
def test_a_released_run_is_exported(cli, release, name):
    exported = cli.inline("export", release / "run", "--table", name).out
    assert_csv_kept(release / "export" / f"{name}.csv", exported)


def test_a_released_run_is_reported_alone_and_beside_a_new_one(cli, release, tmp_path):
    run = release / "run"
    before = contents(run)
    new = cli.inline("simulate", run / "scenario.yaml", "--seed", 1, "--out", "new", "--json").json

    cli.inline("report", run)
    cli.inline("report", run, "new", "--out", "both.html")

    old_rmse, new_rmse = (f"{s['rmse']:#.3g}" for s in (read_json(run / "summary.json"), new))
    alone, both = (
        page.read_text(encoding="utf-8") for page in (run / "report.html", tmp_path / "both.html")
    )
    shown = [f"{rmse} m" in page for page in (alone, both) for rmse in (old_rmse, new_rmse)]
    assert shown == [True, False, True, True]
    assert before.items() <= contents(run).items()


@pytest.mark.parametrize("command", ["run", "simulate", "orchestrator"])
def test_a_released_run_is_never_overwritten(cli, release, command):
    run = release / "run"
    before = contents(run)
    listen = ["--listen", "127.0.0.1:0"] if command == "orchestrator" else []

    refused = cli.inline(command, run / "scenario.yaml", "--out", run, *listen, code=2)

    assert "never overwritten" in refused.err
    assert contents(run) == before


def test_a_released_run_repeats_with_released_keys(cli, release, tmp_path):
    old, new = release / "run", tmp_path / "new"
    public = read_json(release / "public-keys.json")
    commands.write_keys(tmp_path / "keys", public)
    assert commands.public_keys(tmp_path / "keys") == public

    cli("run", old / "scenario.yaml", "--keys", "keys", "--out", new)

    for name in commands.TABLES:
        assert_kept(stored(old, name), stored(new, name))
    summary = read_json(old / "summary.json")
    repeatable = {key: value for key, value in summary.items() if key not in INCIDENTAL}
    assert_kept(repeatable, read_json(new / "summary.json"))
    for file in ("summary.json", "run.json", "services.json"):
        assert_kept(*(commands.keys_of(read_json(run / file)) for run in (old, new)))
    assert {path.name for path in old.iterdir()} <= {path.name for path in new.iterdir()}


def test_a_released_orchestrator_key_yields_the_same_service_keys(cli, release, tmp_path):
    commands.write_keys(tmp_path / "keys")

    cli.inline("keys", release / "scenarios" / "recorded.yaml", "--out", "keys")

    assert_kept(read_json(release / "public-keys.json"), commands.public_keys(tmp_path / "keys"))


def test_a_released_comparison_is_never_overwritten(cli, release, tmp_path):
    shutil.copy(release / "scenarios" / "small.yaml", tmp_path)
    before = contents(release / "comparison")

    refused = cli(*commands.COMPARE, "--out", release / "comparison", code=2)

    assert "finished" in refused.err
    assert contents(release / "comparison") == before


def test_a_released_comparison_is_drawn_for_a_paper(cli, release):
    folder = release / "comparison"
    before = contents(folder)
    cli.inline("report", folder)
    assert contents(folder).items() > before.items()
    (row,) = read_csv((folder / "table.csv").read_text())
    assert float(row["ratio"]) == read_json(folder / "results.json")["worst"][0]["ratio"]
    assert "command: fdinet " in row["provenance"]


def test_a_released_comparison_repeats(cli, release, tmp_path):
    shutil.copy(release / "scenarios" / "small.yaml", tmp_path)
    old, new = release / "comparison", tmp_path / "new"

    cli(*commands.COMPARE, "--out", new)

    released, present = (read_json(folder / "results.json") for folder in (old, new))
    assert_kept(commands.keys_of(released), commands.keys_of(present))
    assert_kept({key: released[key] for key in ("cells", "worst")}, present)
    assert_csv_kept(old / "cells.csv", (new / "cells.csv").read_text(encoding="utf-8"))
    assert (new / "index.html").exists()
