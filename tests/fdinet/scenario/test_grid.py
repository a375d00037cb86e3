import json

import numpy as np
import pytest

import fdinet
from fdinet import InputError, Scenario
from fdinet.estimators import ESTIMATORS
from fdinet.files.limits import MAX_STATES
from fdinet.files.yaml.api import read_yaml
from tests.support import CASES, code_blocks, outside_data

FOLDER = CASES / "grids"


def awkward(grid=(), **keys):
    return Scenario({"steps": 20, "grid": {"file": "awkward.m", **dict(grid)}, **keys}, FOLDER)


def test_a_bus_is_a_node_that_meters_its_injection_and_its_flows():
    case = awkward()
    model = case.model
    assert case.ids == [30, 7, 101, 12, 4]
    assert case.states == ["theta_30", "theta_101", "theta_12", "theta_4"]
    assert model.degree.tolist() == [2, 2, 2, 3, 1]
    b = 1 / (0.2 * 0.95)
    flows = [[10, 0, 0, 0], [4, 0, 0, 0], [b, 0, -b, 0]]
    np.testing.assert_allclose(model.C[0], [np.sum(flows, axis=0), *flows])
    # The injections at x0 are the case's own, at the buses with no phase shifter.
    np.testing.assert_allclose((model.C[:, 0] @ model.x0)[[0, 4]], [-42.5 / 50, 5 / 50])


@pytest.mark.parametrize("A", [0.5, 1, np.diag([0.1, 0.5, 0.9, 1])])
def test_with_no_noise_the_angles_stay_at_the_power_flow(A):
    case = awkward({"A": A, "Q": 0})
    np.testing.assert_allclose(fdinet.simulate(case).truth[0, -1], case.model.x0)


def test_meters_go_where_they_are_asked_for():
    model = awkward({"meters": {"flows": 4, "angles": [4, 30]}, "R": 2, "R_angle": 3}).model
    np.testing.assert_allclose(model.C[4], [[0, 0, 20, -20], [0, 0, 0, 1]])
    np.testing.assert_equal(model.R[4], [[2, 0], [0, 3]])
    assert model.C.any(axis=(1, 2)).tolist() == [True, False, False, False, True]
    assert awkward({"meters": "injections"}).model.C.shape == (5, 1, 4)


def test_to_dict_keeps_the_grid_short_with_a_guess_and_another_network():
    assert not {"plant", "sensors", "network"} & set(awkward().to_dict())
    case = awkward(plant={"guess": {"mean": 0}}, network={"generate": "star"}).replace(seed=3)
    data = json.loads(json.dumps(case.to_dict()))
    assert data["plant"] == {"guess": {"mean": 0}}
    again = Scenario(data, FOLDER)
    assert again.to_dict() == data
    assert again.model.degree.tolist() == [4, 1, 1, 1, 1]
    assert not again.model.guess.any()


@pytest.mark.parametrize(
    ("grid", "keys", "message"),
    [
        ({"file": "akward.m"}, {}, "grid: .*no such file. Did you mean 'awkward.m'"),
        ({"meters": ["flow"]}, {}, "grid.meters: unknown key 'flow'.*flows"),
        ({"meters": {"flows": [55]}}, {}, "grid.meters.flows: no bus 55 is in service"),
        ({"meters": {"flows": "some"}}, {}, "grid.meters.flows: should be all, none or bus"),
        ({"meters": []}, {}, "no bus has a meter"),
        ({"Q": -1}, {}, "grid.Q: is no covariance"),
        ({"A": [[1, 0], [0, 1]]}, {}, "grid.A: is 2 x 2, but needs to be 4 x 4"),
        ({}, {"plant": {"Q": 1}}, "plant.Q: the grid sets this. Move it under 'grid'"),
        ({}, {"sensors": {"count": 5}}, "sensors: a grid has one at each bus"),
    ],
)
def test_a_mistake_names_its_key(grid, keys, message):
    with pytest.raises(InputError, match=message):
        awkward(grid, **keys)


def test_a_case_with_too_many_buses_says_so(tmp_path):
    buses = range(1, MAX_STATES + 3)
    (tmp_path / "long.m").write_text(
        "mpc.baseMVA = 100; mpc.gen = [1 0 0 0 0 1 100 1];"
        f"mpc.bus = [{';'.join(f'{bus} 1 0 0 0 0 1 1 0' for bus in buses)}];"
        f"mpc.branch = [{';'.join(f'1 {bus} 0 1 0 0 0 0 0 0 1' for bus in buses[1:])}];"
    )
    with pytest.raises(InputError, match=f"long.m: its {len(buses)} buses .* at most {MAX_STATES}"):
        Scenario({"grid": "long.m"}, tmp_path)


def test_the_guides_scenarios_run_on_the_14_bus_case(tmp_path):
    path, blocks = tmp_path / "ieee14.yaml", code_blocks("grids.md", "yaml")
    assert len(blocks[0].splitlines()) < 10
    for block in blocks:
        path.write_text(block.replace("case14.m", str(outside_data("pglib_opf_case14_ieee.m"))))
        result = fdinet.simulate(Scenario(read_yaml(path)))
        assert len(result.nodes) == 14
        assert result.summary["rmse"] < 3 * result.summary["rmse_centralised"]


def test_a_run_folder_holds_the_case_and_can_be_run_and_reported_again(cli, tmp_path):
    cli.inline("examples", "grid", "--out", "mine")
    cli.inline("simulate", "mine/grid.yaml", "--steps", 110, "--out", "run")
    (tmp_path / "mine/grid-case.m").unlink()
    (tmp_path / "run/report.html").unlink(missing_ok=True)
    cli.inline("report", "run")
    assert "theta_2" in (tmp_path / "run/report.html").read_text(encoding="utf-8")
    saved = json.loads((tmp_path / "run/summary.json").read_text())
    again = fdinet.simulate(tmp_path / "run/scenario.yaml").summary
    assert again["rmse"] == pytest.approx(saved["rmse"])


@pytest.mark.parametrize("name", ["grid", "platoon", "tracking"])
@pytest.mark.slow
def test_every_estimator_that_listens_beats_local_filters_on_an_example(name):
    case = fdinet.load_scenario(name, steps=120, warmup=60)
    rmse = {e: fdinet.simulate(case, estimator=e).summary["rmse"] for e in ESTIMATORS.shipped()}
    best, worst = rmse.pop("centralised"), rmse.pop("local")
    del rmse["lfre"]  # it takes no mode from a neighbour that it can see itself, or that decays
    assert all(best < error < worst for error in rmse.values()), rmse
