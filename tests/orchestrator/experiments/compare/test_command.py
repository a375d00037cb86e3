import io
import signal
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest
from rich.console import Console

from orchestrator.experiments.compare.tables import show_results
from tests.latex import assert_fits_a_column
from tests.orchestrator.experiments.compare.support import at_gate, gated_sweep
from tests.support import bias, read_csv, read_json, save, scenario_data


@pytest.fixture(autouse=True)
def threads(monkeypatch):
    """For `cli.inline`. Commands in processes of their own still get a real pool."""
    monkeypatch.setattr(
        "orchestrator.parallel.executor.local_pool", lambda _: ThreadPoolExecutor(1)
    )


def test_the_table_the_csv_and_the_page(cli, tmp_path):
    name = "=<b>[red]x"
    save(tmp_path / "case.yaml", scenario_data(name=name, steps=8, attacks=[bias("2->1")]))
    rows = ["--attack", "clean", "--attack", "own", "--attack", "optimal"]
    done = cli.inline("compare", "case.yaml", "--runs", 2, *rows, "--out", "out", "--json")
    results, out = done.json, tmp_path / "out"
    assert results == read_json(out / "results.json")
    assert name in done.err
    assert "exhaustive is left out" in done.err
    assert {c["ratio"] for c in results["cells"] if c["defense"] == "oracle"} == {1}
    for worst in results["worst"]:
        column = [c["ratio"] for c in results["cells"] if c["defense"] == worst["defense"]]
        assert worst["interval"][0] <= worst["ratio"] == max(column) <= worst["interval"][1]

    table = read_csv((out / "cells.csv").read_text())
    assert [float(row["ratio_low"]) for row in table] == [
        c["interval"][0] for c in results["cells"]
    ]
    assert table[0]["plant"] == f"'{name}"
    page = (out / "index.html").read_text()
    assert "=&lt;b&gt;[red]x" in page
    assert "<b>" not in page
    assert "http" not in page.replace("http-equiv", "")

    assert {"error.pdf", "error-time.svg", "detection.csv"} <= {path.name for path in out.iterdir()}
    worst = read_csv((out / "table.csv").read_text())
    assert [float(row["ratio"]) for row in worst] == [case["ratio"] for case in results["worst"]]
    assert_fits_a_column(out / "table.tex")

    for width in (60, 80, 120):
        console = Console(file=io.StringIO(), width=width, markup=False)
        show_results(results, console)
        assert max(map(len, console.file.getvalue().splitlines())) <= width


def test_a_setting_goes_to_the_compared_defenses_that_have_it(cli, tmp_path):
    save(tmp_path / "case.yaml", scenario_data(steps=4))
    command = ["compare", "case.yaml", "--runs", 1, "--attack", "clean", "--json"]
    command += ["--defense", "cusum", "--defense", "none", "--set"]
    assert "Did you mean 'defense.drift'" in cli.inline(*command, "defense.drit=7", code=2).err
    defenses = cli.inline(*command, "defense.drift=7").json["defenses"]
    assert [defenses[name].get("drift") for name in ("cusum", "none")] == [7, None]


@pytest.mark.portability
def test_an_interrupted_sweep_resumes_and_no_other_overwrites_it(cli, tmp_path):
    command, gate = gated_sweep(tmp_path)
    first = tmp_path / "out/cells/0000.json"
    gate.touch()
    job = cli.start(*command, "--out", "out", "--workers", 1)
    job.wait_until(lambda: first.exists() and at_gate(tmp_path), "the second cell")
    assert "another sweep is running" in cli.inline(*command, "--out", "out", code=2).err
    job.process.send_signal(signal.SIGINT)
    assert job.wait(1).json.items() >= {"status": "interrupted", "cells_done": 1}.items()

    gate.unlink()
    stored = first.stat().st_ino, first.stat().st_mtime_ns
    assert "a different sweep" in cli.inline(*command, "--out", "out", "--seed", 1, code=2).err
    resumed = cli.inline(*command, "--out", "out").json
    assert (first.stat().st_ino, first.stat().st_mtime_ns) == stored
    assert resumed["cells"] == cli.inline(*command).json["cells"]
    assert "a finished sweep" in cli.inline(*command, "--out", "out", code=2).err


def test_an_unfinished_sweep_of_another_version_is_named_and_kept(cli, tmp_path, monkeypatch):
    command, _ = gated_sweep(tmp_path)
    with monkeypatch.context() as patch:
        versions = {"fdinet": "0.1.0", "numpy": "2.0.2"}
        patch.setattr("orchestrator.experiments.compare.checkpoint.version", versions.get)
        cli.inline(*command, "--out", "out")
    (tmp_path / "out/results.json").unlink()

    def files():
        return {path: path.read_bytes() for path in tmp_path.glob("out/**/*.*")}

    before = files()
    refused = cli.inline(*command, "--out", "out", code=2)
    assert "began with fdinet 0.1.0 and numpy 2.0.2" in refused.err
    assert files() == before


@pytest.mark.slow
def test_the_worker_count_changes_nothing(cli, tmp_path):
    command, _ = gated_sweep(tmp_path)
    assert (
        cli(*command, "--workers", 1).json["cells"] == cli(*command, "--workers", 3).json["cells"]
    )


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["recorded.yaml"], "Give the plant a `trace`"),
        (["case.yaml", "--defense", "largets"], "Did you mean 'largest'"),
        (["case.yaml", "--attack", "mimik"], "Did you mean 'mimic'"),
        (["case.yaml", "--cluster", "127.0.0.1:x"], "is not an address"),
        (["case.yaml", "--cluster", "127.0.0.1", "--workers", 2], "does not go with"),
        (["case.yaml", "--cluster", "127.0.0.1"], "pip install 'fdinet[cluster]'"),
    ],
)
def test_bad_input_starts_nothing(cli, tmp_path, monkeypatch, arguments, words):
    monkeypatch.setitem(sys.modules, "distributed", None)
    data = scenario_data(steps=2)
    save(tmp_path / "case.yaml", data)
    (tmp_path / "meter.csv").write_text("a,b\n1,2\n3,4\n")
    data["sensors"][0]["source"] = {"file": "meter.csv", "columns": ["a", "b"]}
    save(tmp_path / "recorded.yaml", data)
    assert words in cli.inline("compare", *arguments, "--out", "out", code=2).err
    assert not (tmp_path / "out").exists()
