"""The two bounded defenses on plants unlike the arena's, and on real recordings."""

import numpy as np
import pytest

import fdinet
from tests.fdinet.defenses.support import ALONE, CALIBRATED, RESILIENT, bench, both, simulate
from tests.support import CASES, bias, outside_data

PHASES = [f"Vrms ph-n {phase}N Avg" for phase in "ABC"]
OUTAGE, MOTE_EVENTS = slice(1023, 1043), slice(2423, 2523)


def case(name, **changes):
    scenario = fdinet.load_scenario(CASES / "plants" / f"{name}.yaml")
    return fdinet.simulate(scenario, steps=300, **changes).summary


@pytest.mark.parametrize("name", ["tracking-lossy", "grid-peace"])
@pytest.mark.parametrize(
    ("pair", "undefended", "most"),
    [(CALIBRATED, "consensus", 1.05), (RESILIENT, "information", 1.1)],
    ids=["calibrated", "bad-data"],
)
def test_with_no_forgery_it_costs_little(name, pair, undefended, most):
    ours = case(name, **pair)
    assert ours["rmse"] < most * case(name, estimator=undefended, defense="none")["rmse"]
    assert ours["false_alarms"] < 0.02


@both
def test_a_bias_is_caught_far_from_the_origin(pair):
    ours = case("tracking-far-away", **pair)
    assert ours["admitted_attacked"] < 0.01
    assert ours["rmse"] < case("tracking-far-away", **ALONE)["rmse"]


@both
@pytest.mark.parametrize(("name", "most"), [("voltage-replay", 1.05), ("voltage-majority", 1.5)])
@pytest.mark.slow
def test_meters_that_could_manage_alone_stay_near_that(pair, name, most):
    assert case(name, **pair)["rmse"] < most * case(name, **ALONE)["rmse"]


@both
@pytest.mark.slow
def test_a_real_supply_with_a_real_outage(pair):
    data = bench(steps=None, attacks=[bias("3->0", "7->0", value=(3, 0, 0), start=101)], **pair)
    data["plant"]["trace"] = {"file": outside_data("power-quality-meter.csv"), "columns": PHASES}
    result = simulate(data)
    assert result.summary["admitted_attacked"] < 0.01
    assert result.summary["excluded_honest"] < (0.002 if pair is CALIBRATED else 0.015)
    assert result.alarm[0, OUTAGE][~result.attacked[0, OUTAGE]].mean() < 0.01


@both
@pytest.mark.slow
def test_real_motes_whose_difference_drifts(pair):
    source = {
        "file": outside_data("suthaharan-multi-hop.csv"),
        "columns": ["temperature", "humidity"],
    }
    mote = {"C": 1, "R": 0.01, "tolerance": [0.5, 3]}
    data = {
        "plant": {"states": ["temperature", "humidity"], "A": 1, "Q": 0.001, "x0": [28, 45]},
        "sensors": [
            mote | {"id": n, "source": source | {"where": {"mote_id": n}}} for n in range(1, 5)
        ],
        "network": {"edges": [[1, 2], [3, 4]]},
        "attacks": [bias("2->1", "3->4", value=(2, 0), start=500)],
    }
    result = simulate(data, **pair)
    alarm, attacked = (np.delete(x[0], MOTE_EVENTS, 0) for x in (result.alarm, result.attacked))
    assert alarm[~attacked].mean() < 0.02
    assert result.summary["admitted_attacked"] < 0.01
