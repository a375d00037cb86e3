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
from orchestrator.formatting import percent
from orchestrator.report import folder, page, write_report
from orchestrator.report.aggregate import Aggregate
from orchestrator.report.network import network as network_figure
from orchestrator.storage.run_folder import RunWriter
from tests.support import (
    CASES,
    ROOT,
    bias,
    read_json,
    require,
    run_here,
    save,
    scenario_data,
    small,
)

ATTACKS = [bias("2->1", start=5), {"kind": "drop", "links": ["3->4"], "probability": 1}]
THREATS = [
    {"kind": "bias", "from": [1, 2], "value": [5, 0], "start": 9, "added_at": 9},
    {"kind": "bias", "sensors": [3], "value": [9, 0], "start": 11},
]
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


@pytest.mark.parametrize("attacks", [ATTACKS, THREATS])
def test_without_a_summary_the_tables_give_the_same_measures(tmp_path, short_parts, attacks):
    summary = simulate(tmp_path, small(5, attacks=attacks, warmup=7))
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


def test_a_link_that_loses_some_messages_is_not_called_cut(cli, tmp_path):
    file = CASES / "plants/tracking-lossy.yaml"
    shown = cli.inline("simulate", file, "--steps", 101, "--defense", "none", "--out", "run").out
    summary, text = read_json(tmp_path / "run/summary.json"), content(tmp_path / "run/report.html")
    assert f"48 links with no message at {percent(summary['lost_messages'] / 48 / 101)}" in text
    link = summary["attacked_links"][0]
    assert link["targeted"] == 101
    for told in (shown, text):
        assert percent(link["lost"] / 101) in told
        assert "100.0 %" not in told


def test_false_readings_compromised_nodes_and_the_channel_are_told(cli, tmp_path):
    data = scenario_data(5, attacks=THREATS, channel={"loss": 0.2})
    shown = cli.inline("simulate", save(tmp_path / "s.yaml", data), "--runs", 2, "--out", "run").out
    for words in (
        "10 in the first run, at sensor 3",
        "link (first run)",
        "size admitted",
        "no attack",
    ):
        assert words in shown
    text = content(tmp_path / "run/report.html")
    for words in ("of 6 attacked links|all 6", "10 false readings, at sensor 3", "loses 20.0 %"):
        assert re.search(words, text)
    assert traces(text)["compromised"]["hovertext"] == ["1: compromised", "2: compromised"]
    assert "<strong>1 sensor gave false" in rebuilt(
        killed(tmp_path / "b", small(attacks=THREATS[1:]))
    )


def test_the_curves_leave_compromised_nodes_out(tmp_path):
    def spoil(chunk):
        chunk.estimates[[3, 12], 0] = 1e6

    worst = traces(rebuilt(killed(tmp_path, small(attacks=THREATS[:1]), spoil)))["worst sensor"]
    assert [step for step, error in enumerate(worst["y"], 1) if error > 1e3] == [4]


def test_each_one_way_link_gets_an_arrow(tmp_path):
    network = {"edges": [[1, 2], [2, 1], [3, 2], [4, 1]], "directed": True}
    figure, _ = network_figure(Aggregate(folder.Run(killed(tmp_path, small(network=network))), 9))
    lines, arrows = figure["data"][:2]
    assert (len(lines["x"]) / 3, len(arrows["x"]) / 3, arrows["marker"]["symbol"]) == (
        3,
        2,
        "arrow",
    )
