"""`calibrated` with the paper's estimator, and `bad-data` with `resilient`: the test of a link."""

import numpy as np
import pytest

import fdinet
from orchestrator.experiments.compare import arena
from tests.fdinet.defenses.support import CALIBRATED, RESILIENT, bench, both, simulate
from tests.support import bias

CASES = {(case.plant, case.attack, case.reach): case.data for case in arena.cases(seed=7, graph=3)}
NOISY = ("split", "random 10", "half")


def against_the_oracle(data, pair=CALIBRATED, **changes):
    """Over the RMSE of the paper's estimator, with an oracle for its defense."""
    data = data | {"steps": 250} | changes
    ours, best = (simulate(data, 2, **chosen).summary for chosen in (pair, {"defense": "oracle"}))
    return ours["rmse"] / best["rmse"], ours


def meters(folder, offsets, supply, **changes):
    """The bench, with meters that each add a steady error and 0.2 V of noise."""
    count = offsets.shape[-2]
    noise = np.random.default_rng(1).normal(0, 0.2, (len(supply), count, 3))
    readings = (supply[:, None] + offsets + noise).reshape(len(supply), -1)
    names = [[f"{node}{phase}" for phase in "abc"] for node in range(count)]
    np.savetxt(
        folder / "y.csv", readings, "%.3f", ",", header=",".join(np.ravel(names)), comments=""
    )
    data = bench(steps=None, **changes)
    del data["sensors"][count:]
    for sensor, columns in zip(data["sensors"], names, strict=True):
        sensor["source"] = {"file": str(folder / "y.csv"), "columns": columns}
    return data


@pytest.mark.parametrize("plant", ["reactor", "split"])
def test_it_costs_nothing_in_peace(plant):
    ratio, summary = against_the_oracle(CASES[plant, "clean", "none"])
    assert ratio < 1.01
    assert summary["excluded_honest"] < 0.01


@pytest.mark.parametrize(("pair", "most"), [(CALIBRATED, 1.25), (RESILIENT, 1.05)], ids=["c", "r"])
@pytest.mark.parametrize(
    "cell", [("reactor", "bias 0.05"), ("split", "decoy 5"), ("split", "switching 0.5")], ids=str
)
def test_it_stays_near_the_oracle_where_the_scheduler_does_not(cell, pair, most):
    assert against_the_oracle(CASES[*cell, "half"], pair)[0] < most


@pytest.mark.slow
def test_random_forgeries_do_not_teach_it_that_gaps_are_large():
    [data] = (c.data for c in arena.cases() if (c.plant, c.attack, c.reach) == NOISY)
    assert against_the_oracle(data, steps=400)[0] < 1.1


@both
def test_two_blind_nodes_with_the_same_neighbours_may_lose_different_messages(pair):
    data = {
        "steps": 300,
        "plant": {"states": ["x"], "A": 1, "Q": 0.1, "x0": 0},
        "sensors": [{"id": i, "C": int(i == 0), "R": 1} for i in range(3)],
        "network": {"generate": "ring"},
        "attacks": [{"kind": "drop", "per_node": 2, "probability": 0.3}],
    }
    assert simulate(data, 4, **pair).summary["false_alarms"] < 0.02


def test_one_spike_on_most_links_is_not_believed():
    data = CASES["split", "decoy 5", "half"]
    assert against_the_oracle(data, attacks=[data["attacks"][0] | {"balanced": False}])[0] < 1.1


@pytest.mark.parametrize(("Q", "R"), [(50, 0.005), (0.005, 50)])
def test_it_needs_no_true_noise(Q, R):
    data = CASES["split", "bias 1", "few"]
    sensors = [sensor | {"R": R} for sensor in data["sensors"]]
    ratio, summary = against_the_oracle(data, plant=data["plant"] | {"Q": Q}, sensors=sensors)
    assert ratio < 1.1
    assert summary["admitted_attacked"] < 0.01


@both
@pytest.mark.parametrize(
    ("attack", "admitted"),
    [
        ({"kind": "bias", "value": [3, 0, 0]}, 0.01),
        # Some of these forgeries are small.
        ({"kind": "random", "max_norm": 50}, 0.05),
        ({"kind": "ramp", "slope": [0.02, 0, 0]}, 0.01),
    ],
    ids=["bias", "random", "ramp"],
)
def test_an_attack_from_the_first_step_does_not_become_normal(pair, attack, admitted):
    attacks = [attack | {"links": ["3->0", "7->0"]}]
    summary = simulate(bench(attacks=attacks, warmup=150, **pair)).summary
    assert summary["admitted_attacked"] < admitted
    assert summary["excluded_honest"] < 0.01


@both
@pytest.mark.slow
def test_a_very_slow_ramp_teaches_it_nothing(pair):
    ramp = {"kind": "ramp", "slope": [0.001, 0, 0], "links": ["3->0"], "start": 80}
    result = simulate(bench(attacks=[ramp], steps=1200, **pair))
    assert result.excluded[0, 1100:, result.links.index("3->0")].all()


@both
@pytest.mark.parametrize(("volts", "within"), [(8, 5), (1.6, 60)])
def test_a_link_is_readmitted_when_its_attack_ends(pair, volts, within):
    attacks = [bias("3->0", value=(volts, 0, 0), start=81, stop=200)]
    result = simulate(bench(attacks=attacks, **pair))
    excluded = result.excluded[0, :, result.links.index("3->0")]
    assert excluded[170:200].all()
    assert excluded[200 + within :].mean() < 0.02


def test_false_alarms_follow_the_setting_and_stay_below_it():
    scenario = fdinet.Scenario(CASES["split", "clean", "none"] | {"steps": 250})
    rates = (0.0005, 0.03)
    defenses = [{"name": "calibrated", "false_alarm_rate": rate} for rate in rates]
    found = [fdinet.simulate(scenario, runs=2, defense=d).summary["false_alarms"] for d in defenses]
    assert found[0] < found[1]
    assert all(share < rate for share, rate in zip(found, rates, strict=True))


@both
def test_meters_may_differ_by_a_steady_volt_through_a_collapse(tmp_path, pair):
    offsets = np.random.default_rng(2).uniform(-1, 1, (11, 3))
    supply = np.full((400, 3), 230.0)
    supply[250:270] = 0.0
    attacks = [bias("3->0", "7->0", value=(4, 0, 0), start=101)]
    summary = simulate(meters(tmp_path, offsets, supply, attacks=attacks, **pair)).summary
    assert summary["admitted_attacked"] < 0.01
    assert summary["excluded_honest"] < 0.01


@both
def test_a_collapse_is_no_attack_even_if_meters_follow_it_at_different_speeds(tmp_path, pair):
    supply = np.full((300, 3), 230.0)
    supply[150:170] = 0.0
    data = meters(tmp_path, np.zeros((11, 3)), supply, attacks=[], **pair)
    for place, sensor in enumerate(data["sensors"]):
        sensor["R"] = 0.05 * (1 + place % 5)
    assert simulate(data).alarm[0, 150:200].mean() < 0.04


@both
def test_slow_meters_raise_no_alarm_at_a_real_drop_but_do_at_a_lie(tmp_path, pair):
    supply = np.full((300, 3), 230.0)
    supply[100:] -= 8
    missing = np.zeros((300, 4, 3))
    for meter in (1, 2, 3):
        missing[np.arange(300) % 30 != 7 * meter, meter] = np.nan
    data = meters(tmp_path, missing, supply, attacks=[], network={"generate": "regular"}, **pair)
    data["sensors"] = [sensor | {"tolerance": 1.2} for sensor in data["sensors"]]
    result = simulate(data, attacks=[bias("2->1", value=(12, 0, 0), start=230)])
    assert not result.alarm[~result.attacked].any()
    assert np.abs(result.estimates[0, 150:] - 222).max() < 2
    assert result.alarm[0, 290:, result.links.index("2->1")].all()


@both
def test_simulated_sensors_may_be_off_by_their_tolerance(pair):
    data = bench(attacks=[bias("3->0", value=(6, 0, 0), start=101)], **pair)
    data["sensors"] = [sensor | {"tolerance": 1.5} for sensor in data["sensors"]]
    summary = simulate(data).summary
    assert summary["false_alarms"] < 0.01
    assert summary["admitted_attacked"] < 0.01


@both
def test_accuracy_allows_a_share_of_the_state_where_it_is_set(pair):
    data = bench(attacks=[bias("3->0", value=(2, 0, 0), start=101)], **pair)
    rated = {"name": pair["defense"], "accuracy": 0.01}
    assert simulate(data).summary["admitted_attacked"] < 0.1
    assert simulate(data, defense=rated).summary["admitted_attacked"] > 0.95


@both
def test_absurd_messages_leave_it_working(pair):
    attacks = [
        bias("3->0", value=(1e308, -1e308, 0), stop=120),
        bias("7->0", value=(9, 0, 0), start=200),
    ]
    with np.errstate(all="raise", under="ignore"):
        summary = simulate(bench(attacks=attacks, **pair)).summary
    assert summary["admitted_attacked"] == 0
    assert summary["excluded_honest"] < 0.01


def test_a_false_reading_in_an_honest_estimate_is_caught():
    attacks = [bias("3->0", value=(4, 0, 0), start=101, parts=["reading"])]
    assert simulate(bench(attacks=attacks, **RESILIENT)).summary["admitted_attacked"] < 0.01


@both
def test_a_node_with_a_false_sensor_raises_an_alarm_and_the_others_hold(pair):
    false = {"kind": "bias", "sensors": [3], "value": [8, 0, 0], "start": 101}
    data = bench(steps=250, **pair)
    calm, result = simulate(data, attacks=[]), simulate(data, attacks=[false])
    own = [place for place, link in enumerate(result.links) if link.endswith("->3")]
    assert result.alarm[0, 110:, own].any(axis=0).mean() > 0.95
    errors = [np.delete(r.estimates[0] - r.truth[0, :, None], 3, 1)[100:] for r in (result, calm)]
    assert np.linalg.norm(errors[0]) < 1.2 * np.linalg.norm(errors[1])


@both
@pytest.mark.parametrize(("origin", "units"), [(1e5, [1, 1]), (0, [1000, 0.01])])
def test_no_decision_depends_on_the_origin_or_the_units(pair, origin, units):
    def run(origin, units):
        T = np.diag(units)
        x0 = T @ [origin, 1]
        plant = {
            "states": ["p", "v"],
            "A": T @ [[1, 1], [0, 1]] @ np.linalg.inv(T),
            "Q": T @ np.diag([0.04, 0.01]) @ T,
            "x0": x0,
            "guess": {"mean": x0, "covariance": T @ T},
        }
        sensors = [{"id": i, "C": [[(i % 3 > 0) / units[0], 0]], "R": 4} for i in range(9)]
        attack = {"kind": "bias", "per_node": 1, "value": T @ [3, 0], "start": 70}
        network = {"generate": "regular", "degree": 6}
        data = {"plant": plant, "sensors": sensors, "network": network, "attacks": [attack]}
        return simulate(data, steps=150, **pair).excluded

    expected = run(0, [1, 1])
    assert 0.02 < expected.mean() < 0.2
    np.testing.assert_array_equal(run(origin, units), expected)
