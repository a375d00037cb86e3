import json
import re
import shutil
import subprocess
from concurrent.futures import Executor

import pyarrow.parquet as pq
import pytest
import yaml

from fdinet.simulation.engine import simulate_chunks
from orchestrator.experiments.simulate import simulate_to_folder
from orchestrator.report import folder, page, write_report
from orchestrator.report.aggregate import Aggregate
from orchestrator.storage.run_folder import RunWriter
from tests.support import ROOT, bias, read_json, require, run_here, save, scenario_data, small

ATTACKS = [bias("2->1", start=5), {"kind": "drop", "links": ["3->4"], "probability": 1}]
MARKUP = "</script><img src=x>"


def simulate(out, scenario):
    return simulate_to_folder(scenario, 1, Executor(), out, 0, lambda done: None)


def killed(out, scenario, change=lambda chunk: None):
    """A folder with tables, but no summary."""
    writer = RunWriter(out, scenario)
    for chunk in simulate_chunks(scenario, range(1)):
        change(chunk)
        writer.write(chunk)
    return out


def content(path):
    return path.read_text(encoding="utf-8").partition("</main>")[0]


def rebuilt(run):
    write_report([run], run / "report.html")
    return content(run / "report.html")


def traces(text):
    found = re.findall(r"data-figure>(.*?)</script>", text)
    return {trace["name"]: trace for figure in found for trace in json.loads(figure)["data"]}


@pytest.fixture
def short_parts(monkeypatch):
    monkeypatch.setattr("fdinet.simulation.engine.chunk_length", lambda model: 3)
    monkeypatch.setattr(folder, "_ROWS", 7)


@pytest.mark.portability
def test_simulate_writes_and_names_the_report(cli, tmp_path):
    file = save(tmp_path / "s.yaml", scenario_data(attacks=ATTACKS, defense="oracle"))
    assert "The report is run/report.html" in cli.inline("simulate", file, "--out", "run").out
    text = content(tmp_path / "run/report.html")
    assert "The defense caught 1 of 2 attacked links. The attack cut 1." in text
    assert "fdinet simulate run/scenario.yaml" in text
    marks = traces(text)
    assert marks["caught"]["hovertext"] == ["2 → 1: caught"]
    assert marks["caught"]["marker"]["symbol"] != marks["cut"]["marker"]["symbol"]


async def test_a_run_writes_its_report_before_its_summary(tmp_path):
    await run_here(small(attacks=[bias("2->1")], defense="none"), tmp_path)
    report, summary = tmp_path / "report.html", tmp_path / "summary.json"
    assert "The defense missed the attacked link." in content(report)
    assert report.stat().st_mtime_ns <= summary.stat().st_mtime_ns


@pytest.mark.parametrize("fault", [MemoryError, KeyboardInterrupt])
def test_a_report_that_fails_loses_nothing_else(tmp_path, monkeypatch, caplog, fault):
    def fail(runs):
        raise fault

    monkeypatch.setattr(page, "page", fail)
    simulate(tmp_path, small())
    summary = read_json(tmp_path / "summary.json")
    assert (summary["status"], summary["report"]) == ("complete", None)
    assert "no report was written" in caplog.text


def test_without_a_summary_the_tables_give_the_same_measures(tmp_path, short_parts):
    summary = simulate(tmp_path, small(attacks=ATTACKS, warmup=7))
    (tmp_path / "summary.json").unlink()
    ours = Aggregate(folder.Run(tmp_path), 100).summary
    assert ours.pop("status") == "unfinished"
    assert ours.pop("silent_nodes") == summary["silent_nodes"]
    assert ours == pytest.approx({key: summary[key] for key in ours})


def test_a_run_killed_between_two_tables_ends_at_the_last_whole_step(tmp_path, short_parts):
    max((killed(tmp_path, small()) / "truth").iterdir()).unlink()
    assert "4 sensors, 18 steps" in rebuilt(tmp_path)


def test_unknown_truth_lost_services_and_silent_sensors(tmp_path):
    def spoil(chunk):
        chunk.truth[:] = chunk.readings[5:, 1] = float("nan")
        chunk.reported[10:, 3] = False

    text = rebuilt(killed(tmp_path, small(), spoil))
    assert "Disagreement over time" in text
    assert "Silent sensors at the end: 2, 4." in text
    assert traces(text)["service lost"]["hovertext"] == ["4: service lost"]
    assert "truth" not in traces(text)


def test_a_diverged_estimate_shows_as_a_spike(tmp_path):
    def spoil(chunk):
        chunk.estimates[9, 0] = 1e308, float("inf")

    worst = traces(rebuilt(killed(tmp_path, small(), spoil)))["worst sensor"]
    assert worst["y"][9] > 1e100


def test_a_run_without_steps_or_without_links(tmp_path):
    RunWriter(tmp_path / "empty", small())
    assert "No step was completed." in rebuilt(tmp_path / "empty")
    alone = killed(tmp_path / "alone", small(1, network={"generate": "ring"}))
    assert "1 sensor, 20 steps" in rebuilt(alone)


def test_neither_classes_nor_inputs_are_touched(tmp_path):
    file = killed(tmp_path, small()) / "scenario.yaml"
    changes = {"defense": {"name": "mine:Defense"}, "network": {"file": "inputs/gone.csv"}}
    save(file, yaml.safe_load(file.read_text()) | changes)
    (tmp_path / "mine.py").write_text("raise SystemExit('imported')")
    assert "defense mine:Defense" in rebuilt(tmp_path)


def test_names_and_device_text_stay_text(tmp_path):
    plant = scenario_data()["plant"] | {"states": [MARKUP, "b"], "unit": MARKUP}
    summary = simulate(tmp_path, small(["<b>a", "b", "c"], name=MARKUP, plant=plant))
    summary |= {
        "status": "failed",
        "error": MARKUP,
        "devices": [{"sensor": "b", "kind": "tasmota", "last_rejection": MARKUP}],
        "lost_services": [{"service": "c", "step": 3, "cause": MARKUP}],
    }
    (tmp_path / "summary.json").write_text(json.dumps(summary))
    text = rebuilt(tmp_path)
    assert all(part in text for part in ("The run failed.", "Device counters", "Lost services"))
    assert "<img" not in text
    assert "<" not in json.dumps(traces(text))


def test_runs_side_by_side(cli, tmp_path):
    for defense in ("none", "oracle"):
        killed(tmp_path / defense, small(attacks=ATTACKS, defense=defense))
    cli.inline("report", "none", "oracle", "--out", "both.html")
    text = content(tmp_path / "both.html")
    assert {"none", "oracle", "caught", "missed"} <= traces(text).keys()


@pytest.mark.slow
def test_a_browser_draws_every_plot(tmp_path):
    text = rebuilt(killed(tmp_path, small(attacks=ATTACKS)))
    flags = ["--headless", "--no-sandbox", "--enable-logging=stderr", "--dump-dom"]
    command = [require("chromium"), *flags, "--user-data-dir=profile", "report.html"]
    shown = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=100)
    assert shown.stdout.count('class="plot-container plotly"') == text.count("data-figure>")
    assert "CONSOLE" not in shown.stderr


def test_bad_input_is_named(cli, tmp_path):
    run = killed(tmp_path / "run", small())
    assert "not a run folder" in cli.inline("report", tmp_path, code=2).err
    assert "is no page" in cli.inline("report", run, "--out", run / "run.json", code=2).err
    part = max((run / "estimates").iterdir())
    pq.write_table(pq.read_table(part).set_column(1, "node", [[9] * 80]), part)
    assert "not in the scenario" in cli.inline("report", run, code=1).err
    shutil.rmtree(run / "links")
    assert "lost its links table" in cli.inline("report", run, code=2).err
    (run / "scenario.yaml").write_text("name: edited")
    assert "scenario.yaml" in cli.inline("report", run, code=2).err


def test_the_terminal_and_the_report_set_the_error_beside_the_limit(cli, tmp_path):
    file = save(tmp_path / "s.yaml", scenario_data(estimator="diffusion"))
    shown = cli.inline("simulate", file, "--out", "run").out
    summary, text = read_json(tmp_path / "run/summary.json"), content(tmp_path / "run/report.html")
    ratio = f"{summary['rmse'] / summary['rmse_centralised']:.2f} times"
    assert f"{summary['rmse_centralised']:.4g} (the error is {ratio} that)" in shown
    assert f"diffusion, {summary['bytes_per_step']:,} bytes a step" in shown
    assert f"{summary['rmse_filtered']:.4g}" in shown
    assert all(words in text for words in (ratio, "estimator diffusion", "After the reading"))


def test_a_run_of_the_first_release_is_shown_beside_a_new_one(tmp_path):
    old, new = ROOT / "tests/release/0.1.0/run", tmp_path / "new"
    simulate(new, small(estimator="local"))
    write_report([old], tmp_path / "old.html")
    write_report([old, new], tmp_path / "both.html")
    alone, both = content(tmp_path / "old.html"), content(tmp_path / "both.html")
    assert "estimator consensus" in alone
    assert "Centralised limit" not in alone
    assert "Centralised limit" in both
    assert both.count("<td>n/a</td>") == 4
