import numpy as np
import pytest

import fdinet
from orchestrator.experiments.compare import arena
from tests.support import bias, outside_data

PHASES = [f"Vrms ph-n {phase}N Avg" for phase in "ABC"]
OUTAGE = slice(1023, 1043)
CASES = {(case.plant, case.attack, case.reach): case.data for case in arena.cases(seed=7, graph=3)}


def against_the_oracle(data, **changes):
    scenario = fdinet.Scenario(data | {"steps": 250} | changes)
    ours, best = (fdinet.simulate(scenario, runs=2, defense=d) for d in ("calibrated", "oracle"))
    return ours.summary["rmse"] / best.summary["rmse"], ours.summary


def bench(**changes):
    data = fdinet.load_scenario("three-phase").to_dict() | {"defense": "calibrated"}
    return data | changes


def meters(folder, offsets, supply, **changes):
    """The bench, with meters that each add a steady error and 0.2 V of noise."""
    noise = np.random.default_rng(1).normal(0, 0.2, (len(supply), *offsets.shape))
    readings = (supply[:, None] + offsets + noise).reshape(len(supply), -1)
    names = [[f"{node}{phase}" for phase in "abc"] for node in range(len(offsets))]
    np.savetxt(
        folder / "y.csv", readings, "%.3f", ",", header=",".join(np.ravel(names)), comments=""
    )
    data = bench(steps=None, **changes)
    for sensor, columns in zip(data["sensors"], names, strict=True):
        sensor["source"] = {"file": "y.csv", "columns": columns}
    return fdinet.Scenario(data, folder)


@pytest.mark.parametrize("plant", ["reactor", "split"])
def test_it_costs_nothing_in_peace(plant):
    ratio, summary = against_the_oracle(CASES[plant, "clean", "none"])
    assert ratio < 1.01
    assert summary["excluded_honest"] < 0.01


@pytest.mark.parametrize(
    "cell", [("reactor", "bias 0.05"), ("split", "decoy 5"), ("split", "switching 0.5")], ids=str
)
def test_it_stays_near_the_oracle_where_the_scheduler_does_not(cell):
    assert against_the_oracle(CASES[*cell, "half"])[0] < 1.1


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


def test_a_conviction_holds_although_low_gains_let_honest_gaps_widen():
    data = CASES["split", "bias 1", "half"]
    ratio, summary = against_the_oracle(data, plant=data["plant"] | {"Q": 0.005})
    assert ratio < 1.05
    assert summary["excluded_honest"] < 0.05


@pytest.mark.parametrize(
    "attack",
    [
        {"kind": "bias", "value": [3, 0, 0]},
        {"kind": "random", "max_norm": 50},
        {"kind": "ramp", "slope": [0.02, 0, 0]},
    ],
    ids=lambda attack: attack["kind"],
)
def test_an_attack_from_the_first_step_does_not_become_normal(attack):
    attacks = [attack | {"links": ["3->0", "7->0"]}]
    summary = fdinet.simulate(fdinet.Scenario(bench(attacks=attacks, warmup=150))).summary
    assert summary["admitted_attacked"] < 0.01
    assert summary["excluded_honest"] < 0.01


def test_an_adaptive_attack_during_calibration_cannot_widen_the_limits_without_bound():
    data = CASES["reactor", "optimal", "half"]
    assert against_the_oracle(data, steps=120, attacks=[data["attacks"][0] | {"start": 3}])[0] < 1.5


def test_dragging_a_blind_node_does_not_get_its_honest_links_convicted():
    data = CASES["split", "optimal", "half"]
    assert against_the_oracle(data, steps=200, attacks=[data["attacks"][0] | {"start": 3}])[0] < 6


def test_a_very_slow_ramp_teaches_it_nothing():
    ramp = {"kind": "ramp", "slope": [0.001, 0, 0], "links": ["3->0"], "start": 80}
    result = fdinet.simulate(fdinet.Scenario(bench(attacks=[ramp], steps=2000)))
    assert result.excluded[0, 1700:, result.links.index("3->0")].all()


@pytest.mark.parametrize(("volts", "within"), [(8, 5), (1.6, 60)])
def test_a_link_is_readmitted_when_its_attack_ends(volts, within):
    attacks = [bias("3->0", value=(volts, 0, 0), start=81, stop=200)]
    result = fdinet.simulate(fdinet.Scenario(bench(attacks=attacks)))
    excluded = result.excluded[0, :, result.links.index("3->0")]
    assert excluded[170:200].all()
    assert not excluded[200 + within :].any()


def test_false_alarms_follow_the_setting_and_stay_below_it():
    scenario = fdinet.Scenario(CASES["split", "clean", "none"] | {"steps": 250})
    rates = (0.0005, 0.01, 0.03)
    defenses = [{"name": "calibrated", "false_alarm_rate": rate} for rate in rates]
    found = [fdinet.simulate(scenario, runs=2, defense=d).summary["false_alarms"] for d in defenses]
    assert 0 <= found[0] < found[1] < found[2]
    assert all(share < rate for share, rate in zip(found, rates, strict=True))


def test_meters_may_differ_by_a_steady_volt_through_a_collapse(tmp_path):
    offsets = np.random.default_rng(2).uniform(-1, 1, (11, 3))
    supply = np.full((400, 3), 230.0)
    supply[250:270] = 0.0
    attacks = [bias("3->0", "7->0", value=(3, 0, 0), start=101)]
    summary = fdinet.simulate(meters(tmp_path, offsets, supply, attacks=attacks)).summary
    assert summary["admitted_attacked"] < 0.01
    assert summary["excluded_honest"] < 0.01


def test_a_collapse_is_no_attack_even_if_meters_follow_it_at_different_speeds(tmp_path):
    supply = np.full((300, 3), 230.0)
    supply[150:170] = 0.0
    data = meters(tmp_path, np.zeros((11, 3)), supply, attacks=[]).to_dict()
    for place, sensor in enumerate(data["sensors"]):
        sensor["R"] = 0.05 * (1 + place % 5)
    assert fdinet.simulate(fdinet.Scenario(data, tmp_path)).alarm[0, 150:200].mean() < 0.01


def test_a_real_supply_with_a_real_outage():
    data = bench(steps=None, attacks=[bias("3->0", "7->0", value=(3, 0, 0), start=101)])
    data["plant"]["trace"] = {"file": outside_data("power-quality-meter.csv"), "columns": PHASES}
    result = fdinet.simulate(fdinet.Scenario(data))
    assert result.summary["admitted_attacked"] < 0.01
    assert result.summary["excluded_honest"] < 0.01
    assert result.alarm[0, OUTAGE][~result.attacked[0, OUTAGE]].mean() < 0.01


def test_absurd_messages_leave_it_working():
    attacks = [
        bias("3->0", value=(1e308, -1e308, 0), stop=120),
        bias("7->0", value=(9, 0, 0), start=200),
    ]
    with np.errstate(all="raise", under="ignore"):
        summary = fdinet.simulate(fdinet.Scenario(bench(attacks=attacks))).summary
    assert summary["admitted_attacked"] == 0
    assert summary["excluded_honest"] < 0.01
