"""Estimators in real processes: the known identities, a user's class, and live meters."""

import numpy as np
import pytest

import fdinet
from tests.fdinet.estimators.support import (
    COMPLETE,
    STEPS,
    C,
    assert_close,
    awkward,
    scenario_with_user_estimator,
    simulate,
)
from tests.support import assert_same_tables, read_csv, save, table


def values(run, name):
    """(steps, nodes, columns)"""
    steps, _, *columns = (column.to_numpy() for column in table(run, name).columns)
    columns = [column for column in columns if column.dtype != bool]
    return np.column_stack(columns).reshape(steps[-1], -1, len(columns))


@pytest.mark.parametrize(
    ("name", "noise"), [("kalman-consensus", 1), ("diffusion", 1), ("information", len(C))]
)
def test_on_a_complete_graph_it_is_the_centralised_filter(cli, tmp_path, name, noise):
    file = save(tmp_path / "s.yaml", awkward(tmp_path, COMPLETE, estimator={"consensus": 0.1}))

    cli.inline("run", file, "--estimator", name, "--out", "ran")

    centre = simulate(awkward(tmp_path, COMPLETE, noise), tmp_path, estimator="centralised")
    assert_close(values(tmp_path / "ran", "estimates"), centre.estimates[0])
    assert_close(values(tmp_path / "ran", "filtered"), centre.filtered[0])


def test_a_users_estimator_runs_on_workers_and_from_the_run_folder(cli, tmp_path):
    file = scenario_with_user_estimator(tmp_path / "lab")

    ran = cli.inline("run", file, "--workers", 2, "--out", "ran", "--json").json
    file.parent.rename(tmp_path / "moved")
    cli.inline("simulate", "ran/scenario.yaml", "--out", "again")

    assert_same_tables(tmp_path / "again", tmp_path / "ran")
    assert ran["bytes_per_step"] == 10 * (3 + 9 + 3 + 1) * 8
    messages = read_csv(cli.inline("export", "ran", "--table", "messages").out)
    assert list(messages[0])[2:] == ["covariance_1", "covariance_2", "covariance_3", "beats"]
    assert [float(row["beats"]) for row in messages[:: len(C)]] == list(range(STEPS))
    filtered = read_csv(cli.inline("export", "ran", "--table", "filtered").out)
    expected = table(tmp_path / "ran", "filtered")["c"].to_pylist()
    assert [float(row["c"]) for row in filtered] == expected


def test_an_entry_point_names_an_estimator_for_real_processes(cli, tmp_path):
    file = scenario_with_user_estimator(tmp_path / "lab", "fusion")
    by_class = {"name": "fusion:Intersection", "floor": 0.01}
    expected = fdinet.simulate(file, estimator=by_class)
    (info := tmp_path / "site/lab-1.dist-info").mkdir(parents=True)
    (info / "METADATA").write_text("Metadata-Version: 2.1\nName: lab\nVersion: 1\n")
    (info / "entry_points.txt").write_text("[fdinet.estimators]\nfusion = fusion:Intersection\n")
    (tmp_path / "lab/fusion.py").rename(tmp_path / "site/fusion.py")

    cli("run", file, "--out", "ran", env={"PYTHONPATH": str(tmp_path / "site")})

    assert_close(values(tmp_path / "ran", "estimates"), expected.estimates[0])


def test_a_table_that_the_estimator_lacks_is_explained(cli, tmp_path):
    cli.inline("simulate", "three-phase", "--steps", 2, "--out", "plain")
    assert "filtered" in cli.inline("export", "plain", "--table", "filtered", code=2).err


@pytest.mark.parametrize(
    ("example", "name"), [("three-phase-mqtt", "diffusion"), ("three-phase-lora", "information")]
)
def test_a_live_reading_reaches_the_neighbours_in_its_own_step(cli, tmp_path, example, name):
    # A long period, so that a busy machine does not pass for a late reading.
    changes = {"clock": {"mode": "realtime", "period": 2}, "steps": 3, "defense": "none"}
    data = fdinet.load_scenario(example, estimator=name, **changes).to_dict()

    cli.inline("run", save(tmp_path / "live.yaml", data), "--workers", 2, "--out", "ran")

    data = {key: data[key] for key in ("steps", "plant", "sensors", "network", "estimator")}
    data["sensors"] = [sensor | {"source": None} for sensor in data["sensors"]]
    expected = simulate(data, defense="none")
    # Meters round what they report.
    assert_close(values(tmp_path / "ran", "readings"), expected.readings[0], 0.06)
    assert_close(values(tmp_path / "ran", "filtered"), expected.filtered[0], 0.01)
