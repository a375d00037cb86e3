import shlex
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest

import fdinet
from orchestrator.experiments.suite.cases import draw_cases
from orchestrator.experiments.suite.groups import GROUPS
from orchestrator.experiments.suite.metrics import measure
from orchestrator.experiments.suite.pairs import Pair, choose_pairs
from orchestrator.experiments.suite.plan import Suite
from orchestrator.experiments.suite.results import rerun, tabulate
from tests.latex import assert_fits_a_column
from tests.support import read_csv, read_json

SMALL = ["compare", "--suite", "--steps", 125, "--runs", 1, "--problem", "walk", "--out", "out"]
MINE = """
from fdinet import Defense

class Fence(Defense):
    def decide(self, view, state):
        return view.residuals > 2
"""


@pytest.fixture(autouse=True)
def threads(monkeypatch):
    monkeypatch.setattr(
        "orchestrator.parallel.executor.local_pool", lambda _: ThreadPoolExecutor(1)
    )


def test_the_files_and_a_rerun_of_the_worst_case(cli, tmp_path):
    (tmp_path / "own_fence.py").write_text(MINE)
    arguments = [*SMALL, "--pair", "saturated+own_fence:Fence", "--attack", "ramp", "--json"]
    done, out = cli.inline(*arguments), tmp_path / "out"
    results = done.json
    assert results == read_json(out / "results.json")
    (row,) = results["summary"]
    assert list(row["groups"]) == ["minority", "every_link"]
    assert row["worst"]["case"] in done.err
    assert row["worst"]["case"] in (out / "index.html").read_text()
    table = read_csv((out / "cells.csv").read_text())
    assert [float(line["over_alone"]) for line in table] == [
        group["worst"] for group in row["groups"].values()
    ]

    assert_fits_a_column(out / "table.tex")

    worst = row["worst"]
    again = cli.inline(*shlex.split(rerun(worst, 1, Path("out")))[1:], "--json").json
    assert again["rmse"] == pytest.approx(worst["rmse"])
    assert again["rmse"] / again["rmse_centralised"] == pytest.approx(worst["over_centralised"])
    alone = fdinet.simulate(out / worst["scenario"], estimator="local").summary
    assert again["rmse"] / alone["rmse"] == pytest.approx(worst["over_alone"])

    (out / "results.json").unlink()
    (out / "cells/0000.json").unlink()
    assert "different sweep" in cli.inline(*arguments, "--seed", 1, code=2).err
    resumed = cli.inline(*arguments)
    assert "4 cells, of which 3 are done" in resumed.err
    assert resumed.json["summary"][0]["groups"] == row["groups"]


def test_each_group_takes_its_worst_and_each_reference_runs_once():
    cases = draw_cases(range(1), None, ["walk", "unstable modes"], [])
    suite = Suite(cases, [Pair("information", "cusum"), Pair("information", "none")], 1)
    planned = [(cell.case, cell.pair) for cell in suite.cells]
    assert len(planned) == len(set(planned))
    assert len({case.file for case in cases}) == len(cases)
    assert sum(pair.estimator == "centralised" for _, pair in planned) == 4

    def made_up(case, pair):
        rmse = {"cusum": 6.0, "oracle": 3.0, "none": 2.0}[pair.defense]
        rmse *= 10 if (pair.defense, case.condition.name) == ("cusum", "replay") else 1
        alarms = 0.9 if case.problem.name == "walk" else 0.4
        sensors = {"own_alarms": alarms if case.condition.group == "sensor" else None}
        return {"rmse": rmse, "rmse_others": 1.0, "false_alarms": 0, "cpu_seconds": 1} | sensors

    row = tabulate(suite, {n: made_up(*cell) for n, cell in enumerate(planned)})["summary"][0]
    groups = row["groups"]
    assert list(groups) == [group.key for group in GROUPS]
    assert (groups["minority"]["worst"], groups["minority"]["median"]) == (30, 3)
    assert groups["minority"]["case"] == row["worst"]["case"] == "walk, minority, replay, seed 0"
    keys = ("blind_fixed_oracle", "blind_adaptive", "false_sensors_alone", "own_alarms")
    assert [groups[key]["worst"] for key in keys] == [20, 3, 1, 0.4]


def test_false_sensors_are_judged_by_the_others_errors_and_their_own_alarms():
    (case,) = draw_cases(range(1), 130, ["walk"], ["sensor"])
    scenario = case.scenario.replace(defense="chi-square")
    measured, result = measure(scenario, 2), fdinet.simulate(scenario, runs=2)
    errors = np.delete(result.estimates - result.truth[:, :, None], [1, 13], axis=2)[:, 120:]
    assert measured["rmse_others"] == pytest.approx(np.sqrt((errors**2).sum(axis=-1).mean()))
    into = [[link.endswith(f"->{node}") for link in result.links] for node in (2, 14)]
    alarms = np.mean([result.alarm[:, 120:, links].any(axis=-1) for links in into])
    assert 0 < measured["own_alarms"] == pytest.approx(alarms)


@pytest.mark.parametrize(
    ("given", "expected"),
    [
        ((["lfre", "Diffusion + CUSUM", "lfre+none"], None, []), "lfre+none diffusion+cusum"),
        (([], "local", ["none", "median"]), "local+none local+median"),
        (([], "kalman-consensus", []), "kalman-consensus+scheduler"),
        (([], "saturated", []), "saturated+none"),
        (([], None, ["median", "largest"]), "diffusion+median consensus+largest"),
    ],
)
def test_choosing_pairs(given, expected):
    assert " ".join(map(str, choose_pairs(*given))) == expected


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["--suite", "split"], "takes no scenario"),
        (["--draws", 2], "Add --suite"),
        (["--suite", "--pair", "cusum"], "ESTIMATOR+DEFENSE"),
        (["--suite", "--pair", "local+"], "name is missing"),
        (["--suite", "--problem", "wakl"], "walk"),
        (["--suite", "--problem", "sparse modes", "--attack", "ramp"], "no 'ramp'"),
        (["--suite", "--steps", 120], "not scored"),
    ],
)
def test_bad_input_starts_nothing(cli, tmp_path, arguments, words):
    assert words in cli.inline("compare", *arguments, "--out", "out", code=2).err
    assert not (tmp_path / "out").exists()
