import re
import shlex
import signal
from concurrent.futures import ThreadPoolExecutor
from xml.etree import ElementTree

import pytest

import fdinet
from orchestrator.experiments.sweep.axes import Layout
from orchestrator.paper.labels import Labels
from tests.latex import assert_fits_a_column
from tests.orchestrator.experiments.compare.support import at_gate, gated_sweep
from tests.support import bias, read_csv, read_json, save, scenario_data

NAME = "=$x_1$ & <b>%"


@pytest.fixture(autouse=True)
def case(tmp_path, monkeypatch):
    """`cli.inline` gets threads. Commands in processes of their own still get a real pool."""
    monkeypatch.setattr(
        "orchestrator.parallel.executor.local_pool", lambda _: ThreadPoolExecutor(1)
    )
    save(tmp_path / "case.yaml", scenario_data(name=NAME, attacks=[bias("2->1", start=5)]))


@pytest.mark.portability
def test_a_sweep_writes_its_cells_figures_and_table_and_each_says_how(cli, tmp_path):
    sets = ["--set", "defense=none,cusum", "--set", "attacks.0.value=[1,0]..[5,0]/3"]
    options = ["--runs", 3, "--label", f"cusum={NAME}", "--out", "out", "--json"]

    results, out = cli.inline("sweep", "case.yaml", *sets, *options).json, tmp_path / "out"

    assert results == read_json(out / "results.json")
    cells = read_csv((out / "cells.csv").read_text())
    assert [(cell["defense"], cell["attacks.0.value"]) for cell in cells] == [
        (name, f"[{size}, 0]") for name in ("none", "cusum") for size in (1, 3, 5)
    ]
    again = fdinet.simulate(out / cells[4]["scenario"], runs=3)
    assert float(cells[4]["rmse"]) == again.summary["rmse"]
    drawn = read_csv((out / "error.csv").read_text())
    assert {(row["series"], row["attacks.0.value.0"], row["rmse"]) for row in drawn} > {
        (f"'{NAME}", "3", cells[4]["rmse"])
    }

    command, figures = results["command"], {path.stem for path in out.glob("*.pdf")}
    assert figures == {"error", "error-time", "detection", "detection-setting"}
    assert shlex.split(command)[:7] == ["fdinet", "sweep", "case.yaml", *sets]
    said = [f"fdinet {fdinet.__version__}", f"scenario: {NAME}", f"command: {command}"]
    for name in figures:
        assert set(said) <= set(ElementTree.parse(out / f"{name}.svg").getroot().itertext())
        assert all(
            line.encode() in (out / f"{name}.pdf").read_bytes().replace(b"\\\n", b"")
            for line in said
        )
    for name in (*figures, "table", "cells"):
        assert read_csv((out / f"{name}.csv").read_text())[0]["provenance"] == "; ".join(said)
    assert (out / "table.tex").read_text().splitlines()[:3] == [f"% {line}" for line in said]
    assert_fits_a_column(out / "table.tex")


def test_an_interrupted_sweep_resumes(cli, tmp_path):
    _, gate = gated_sweep(tmp_path)
    command = ["sweep", "case.yaml", "--set", "defense=none,gated:Gated", "--out", "out", "--json"]
    first = tmp_path / "out/cells/0000.json"
    gate.touch()
    job = cli.start(*command, "--workers", 1)
    job.wait_until(lambda: first.exists() and at_gate(tmp_path), "the second cell")
    job.process.send_signal(signal.SIGINT)
    assert job.wait(1).json.items() >= {"status": "interrupted", "cells_done": 1}.items()
    assert "unfinished" in cli.inline("report", "out", code=2).err

    gate.unlink()
    stored = first.stat().st_mtime_ns
    assert "a different sweep" in cli.inline(*command, "--set", "seed=1", code=2).err
    assert len(cli.inline(*command).json["cells"]) == 2
    assert first.stat().st_mtime_ns == stored
    assert (tmp_path / "out/scenarios/gated.py").exists()


def test_the_recorded_command_repeats_a_redrawn_table(cli, tmp_path):
    sets = ["--defense", "none", "--set", "attacks.0.value.0=-0.66666666667,1e80", "--runs", 2]
    done = cli.inline("sweep", "case.yaml", *sets, "--label", "none=Bare", "--out", "out")
    assert re.search(r"-0\.6667 .* diverged +- ", done.out, re.DOTALL)

    cli.inline("report", "out", "--label", "attacks.0.value.0=it's $")

    table = (tmp_path / "out/table.tex").read_text()
    assert "$-$0.6667 &" in table
    assert read_csv((tmp_path / "out/error.csv").read_text())[0]["series"] == "Bare"
    cli.inline(*shlex.split(table.splitlines()[2])[3:], "--out", "again")
    for name in ("table.tex", "error.pdf", "error.svg", "error-time.csv"):
        assert (tmp_path / "again" / name).read_bytes() == (tmp_path / "out" / name).read_bytes()


def test_a_signal_while_drawing_says_how_to_resume(cli, monkeypatch):
    monkeypatch.setattr(
        "orchestrator.experiments.sweep.files.write_paper",
        lambda *_: signal.raise_signal(signal.SIGINT),
    )
    done = cli.inline("sweep", "case.yaml", "--set", "seed=1", "--runs", 1, "--out", "out", code=1)
    assert "1 of 1 cells are kept. To resume" in done.err


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ([], "name a key and its values"),
        (["--set", "channel.los=0,0.1"], "Did you mean 'channel.loss'"),
        (["--set", "channel.loss=0,0.5,2"], "channel.loss=2: "),
        (["--set", "seed=1,2", "--set", "seed=3"], "set twice"),
        (["--set", "defense=none,cusum", "--label", "cusun=C"], "Did you mean 'cusum'"),
        (["--set", "defense=none,cusum", "--label", "cusum=none"], "would both be called"),
    ],
)
def test_bad_input_starts_nothing(cli, tmp_path, arguments, words):
    assert words in cli.inline("sweep", "case.yaml", *arguments, "--out", "out", code=2).err
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    ("axes", "key", "position", "series"),
    [
        ({"a.x": [1, 2, 3], "b.y": [4, 5], "c": [0]}, "a.x", 1, "y = 4"),
        ({"a.x": [1, 2], "b.x": [4, 5]}, "b.x", 4, "a.x = 1"),
        ({"v": [[3, 4], [6, 8]], "defense": ["p", "q", "r"]}, "length of v", 5, "p"),
        ({"estimator": ["e", "f"], "v": [[1, 0], [0, 1]]}, "v", "[1, 0]", "e"),
    ],
)
def test_the_path_with_the_most_numbers_runs_along_the_axis(axes, key, position, series):
    layout, cell = Layout(axes, Labels()), {path: values[0] for path, values in axes.items()}
    assert (layout.key, layout.position(cell), layout.series(cell)) == (key, position, series)
