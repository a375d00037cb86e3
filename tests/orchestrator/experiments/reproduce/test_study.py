import csv
import json
import re
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from typer.testing import CliRunner

from fdinet.errors import InputError
from orchestrator.cli.app import app_for
from orchestrator.experiments.reproduce import parameters, rates, study

SMALL = {"other_sizes": (), "degrees": (2, 4), "timing_rounds": 2, "timing_seconds": 0}


@pytest.fixture(scope="module")
def command(tmp_path_factory):
    """The whole command with few runs, in this process."""
    folder, effort = tmp_path_factory.mktemp("study") / "out", parameters.Effort
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(parameters, "Effort", lambda runs: effort(runs, **SMALL))
        patch.setattr("orchestrator.parallel.local.local_pool", lambda _: ThreadPoolExecutor(1))
        done = CliRunner().invoke(
            app_for(["reproduce"]), ["reproduce", "--runs", "4", "--out", str(folder), "--json"]
        )
    assert done.exit_code == 0, done.exception
    return folder, json.loads(done.stdout), done.stderr


def rows(path):
    return list(csv.DictReader(path.read_text(encoding="utf-8").splitlines()))


def test_table2_has_the_papers_order_and_the_schedulers_cells(command):
    table = command[1]["table2"]
    assert list(table) == ["online-greedy", "sampled", "exhaustive", "sorted"]
    for attack in ("unstealthy", "stealthy"):
        assert table["sorted"][attack] > table["sampled"][attack] > rates.BOUND
        assert command[1]["table2_literal"]["exhaustive"][attack] == pytest.approx(1)
        for method in ("sampled", "exhaustive", "sorted"):
            assert table[method][attack] == pytest.approx(rates.PAPER[method][attack], abs=0.1)


def test_exact_results(command):
    results = command[1]
    assert results["example_3_1"] == pytest.approx([20**0.5 - 4, 29**0.5 - 5])
    assert list(results["energy"]["detector_calls"].values()) == [0, 2, 10]
    theorem = results["theorem_3_3"]
    assert theorem["input_bound"] == pytest.approx(0.1 * 0.1 * 0.9748 * 154, rel=1e-3)
    assert 0 < theorem["largest_input"] < theorem["input_bound"]
    assert theorem["rho"] < 1


def test_every_claim_is_judged_and_every_failure_is_explained(command):
    folder, results, printed = command
    assert json.loads((folder / study.RESULTS).read_text()) == results
    failed = [claim for claim in results["claims"] if claim["verdict"] == "not reproduced"]
    assert any("both low" in claim["claim"] for claim in failed)
    assert printed.count("Not reproduced:") == len(failed)
    for claim in results["claims"]:
        assert bool(claim["why"]) == (claim in failed)
        assert "nan" not in claim["ours"]


def test_each_figure_has_its_data_beside_the_page(command):
    folder = command[0]
    page = (folder / "index.html").read_text(encoding="utf-8")
    linked = re.findall(r'href="([\w-]+\.csv)"', page)
    assert sorted(linked) == sorted(path.name for path in folder.glob("*.csv"))
    assert len(linked) == page.count("data-figure>") == 13
    assert sum(row["attacked"] == "1" for row in rows(folder / "topology.csv")) == 7


def test_the_rates_by_step_average_to_table2(command):
    folder, results, _ = command
    steps = [row for row in rows(folder / "rate-by-step-stealthy.csv") if "0.5" in row["series"]]
    assert [float(row["step"]) for row in steps] == list(range(1, 101))
    mean = np.mean([float(row["attacked-only rate"]) for row in steps])
    assert mean == pytest.approx(results["table2"]["sorted"]["stealthy"])


def test_earlier_results_are_never_overwritten(command):
    done = CliRunner().invoke(app_for(["reproduce"]), ["reproduce", "--out", str(command[0])])
    assert isinstance(done.exception, InputError)
