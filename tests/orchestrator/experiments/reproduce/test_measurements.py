import numpy as np
import pytest

from fdinet import simulate
from orchestrator.experiments.reproduce import detection, energy, rates
from orchestrator.experiments.reproduce.parameters import METHODS, SIZES
from orchestrator.experiments.reproduce.results import Estimate
from orchestrator.experiments.reproduce.trials import Links, admitted_input, example


def links(residuals, attacked, excluded, runs=1):
    arrays = np.array(residuals, float), np.array(attacked, bool), np.array(excluded, bool)
    return Links(*(np.tile(array, (runs, 1, 1)) for array in arrays))


def test_rates_by_hand():
    step = links([3, 4, 12, 0], attacked=[1, 1, 0, 0], excluded=[1, 0, 1, 0])
    assert step.rate.item() == pytest.approx(3 / 5)
    assert step.literal_rate.item() == pytest.approx(np.hypot(3, 12) / np.hypot(4, 12))
    # Of six pairs, one holds both attacked links, two each hold one, and one holds neither.
    assert step.blind_rate.item() == pytest.approx((1 + 2 * 0.6 + 2 * 0.8) / 6)


def test_an_estimate_has_students_interval():
    assert f"{Estimate.of(np.array([1.0, 2.0, 3.0])):+.3f}" == "+2.000 ± 2.484"


@pytest.mark.parametrize(("shift", "holds"), [(0, True), (-0.09, True), (-0.11, False)])
def test_table2_verdicts_follow_the_measurements(shift, holds):
    def scoring(rate):
        residuals = [rate, np.sqrt(1 - rate**2), 0, 0]
        return links(residuals, [1, 1, 0, 0], [1, 0, 1, 0], runs=2)

    trials = {
        (method, size): scoring(rates.PAPER[method][attack] + shift)
        for method in METHODS
        for attack, size in SIZES.items()
    }
    claims = rates.section(trials).claims
    assert [claim.holds for claim in claims if "Table II" in claim.claim] == [holds] * 8
    assert all(claim.holds for claim in claims if "scores" in claim.claim)
    assert claims[-1].holds == (0.661 + shift > rates.BOUND)


@pytest.mark.parametrize("name", ["scheduler", "detector"])
def test_expected_error_rates_match_the_alarms_drawn(name):
    result = simulate("reactor-case1", runs=8, defense={"name": name, "upsilon": 0.1})
    seen = Links(result.residuals, result.attacked, result.excluded)
    expected = detection.error_rates(seen, 10, tests_all=name == "detector")
    assert expected["FN"].mean() == pytest.approx(result.summary["missed_alarms"], abs=0.04)
    assert expected["FP"].mean() == pytest.approx(result.summary["false_alarms"], abs=0.01)


@pytest.mark.parametrize(("defense", "share"), [("none", 1), ("oracle", 0)])
def test_the_admitted_input_is_what_the_attacker_got_through(defense, share):
    attack = {"kind": "bias", "value": [3, 4], "links": ["7->5"], "start": 3}
    result = simulate(example("reactor"), steps=6, defense=defense, attacks=[attack])
    size = share * 0.1 * np.linalg.norm(result.scenario.model.A @ [3, 4])
    assert admitted_input(result, 0) == pytest.approx([0, 0, size, size, size], abs=1e-12)


def test_the_energy_model_returns_the_papers_saving_on_its_bench():
    assert round(energy.PAPERS_SCHEDULER_COST, 1) == 4.8
    degrees = np.array([10.0, 20.0])
    for scaled, at_20 in ((False, 0.662), (True, 0.424)):
        savings = energy.modelled_saving(degrees, 2, scaled=scaled)
        assert savings == pytest.approx([0.324, at_20], abs=1e-3)


@pytest.mark.parametrize(("call", "saves"), [(0.9, False), (1.1, True)])
def test_scheduling_saves_energy_above_the_break_even_cost(call, saves):
    calls = {energy.NONE: 0, energy.SCHEDULED: 2, energy.ALL: 10}
    times = {}
    for kind in energy.BATCHES:
        times[kind, "selection", energy.SCHEDULED] = np.full(2, 8.0)
        for name, count in calls.items():
            cost = np.full(2, call * count + 8 * (name == energy.SCHEDULED))
            times[kind, "decision", name], times[kind, "step", name] = cost, cost + 50
    section = energy.section(times, calls)
    assert section.data["energy"]["break_even_microseconds"]["batched"] == 1
    assert section.claims[-1].holds == saves
