"""`chi-square` and `cusum`."""

import numpy as np
import pytest
from scipy.stats import chi2

import fdinet
from fdinet.defenses.cusum import Cusum
from fdinet.numerics.quantiles import chi_square_limit
from tests.fdinet.estimators.support import COMPLETE, awkward, simulate
from tests.support import bias

pytestmark = pytest.mark.filterwarnings("error")
BOTH = ["chi-square", "cusum"]


@pytest.mark.parametrize("chance", [0.9, 0.01, 1e-12])
def test_the_limits_are_scipys(chance):
    degrees = [1, 2, 3, 10, 41, 1000]
    ours = [chi_square_limit(k, chance) for k in degrees]
    assert ours == pytest.approx(chi2.isf(chance, degrees), rel=1e-9)


@pytest.mark.parametrize(("window", "loss"), [(1, 0), (4, 0), (4, 0.2)])
def test_the_false_alarm_rate_is_the_setting_for_white_innovations(window, loss):
    # With A = 0 the prediction is exact whatever was left out, and P is Q.
    data = awkward(edges=COMPLETE, steps=60, warmup=5, estimator="diffusion")
    data["plant"]["A"] = 0
    defense = {"name": "chi-square", "window": window, "false_alarms": 0.05}
    result = simulate(data, runs=60, defense=defense, channel={"loss": loss})
    assert result.summary["false_alarms"] == pytest.approx(0.05, abs=0.008)


def test_the_rate_holds_for_a_kalman_filter_with_memory():
    # On a complete graph, diffusion is the Kalman filter until it leaves out a reading.
    data = awkward(edges=COMPLETE, steps=60, warmup=10, estimator="diffusion")
    result = simulate(data, runs=60, defense={"name": "chi-square", "window": 1})
    assert result.summary["false_alarms"] == pytest.approx(0.01, abs=0.004)


@pytest.mark.parametrize("degrees", [1, 3])
def test_cusum_stays_within_its_false_alarm_rate(degrees):
    test, random = Cusum(false_alarms=0.05), np.random.default_rng(0)
    memory, counts = test.memory((2000,)), np.full(2000, degrees)
    rate = np.mean([test.fails(random.chisquare(counts), counts, memory) for _ in range(200)])
    assert 0.05 / 5 < rate < 0.05


def test_cusum_follows_pages_recursion():
    def alarms(test):
        memory, step = test.memory((1,)), test.drift + 0.4 * test.threshold
        scores = [0, *[step] * 6, test.drift]
        return [int(test.fails(np.array([g]), np.array([1]), memory)[0]) for g in scores]

    assert alarms(Cusum(reset=True)) == [0, 0, 0, 1, 0, 0, 1, 0]
    assert alarms(Cusum()) == [0, 0, 0, 1, 1, 1, 1, 1]


@pytest.mark.parametrize("name", BOTH)
@pytest.mark.parametrize(
    ("estimator", "parts"),
    [("consensus", []), ("information", []), ("diffusion", "reading"), ("diffusion", "estimate")],
)
def test_a_bias_in_any_part_is_caught_and_the_link_returns(name, estimator, parts):
    attack = bias("2->0", value=[20, 0, 0], start=5, stop=10, parts=parts)
    result = simulate(awkward(steps=50), estimator=estimator, defense=name, attacks=[attack])
    assert result.summary["missed_alarms"] == 0
    assert result.excluded[0, 40:, result.links.index("2->0")].mean() < 0.5


@pytest.mark.parametrize("name", BOTH)
def test_decisions_do_not_depend_on_units_or_origin(name):
    def alarms(unit, origin):
        plant = {"states": ["a"], "A": 1, "Q": 0.1 * unit**2, "x0": origin}
        data = {"steps": 40, "plant": plant, "sensors": {"count": 5, "C": 1, "R": unit**2}}
        attack = bias("2->1", value=[2 * unit], start=10)
        data |= {"network": {"generate": "ring"}, "attacks": [attack]}
        return simulate(data, estimator="diffusion", defense=name).alarm

    assert alarms(1, 0).any()
    np.testing.assert_array_equal(alarms(1, 0), alarms(1e-4, 50))


@pytest.mark.parametrize("name", BOTH)
@pytest.mark.parametrize("Q", [0, 0.1])
def test_sensors_without_noise_are_served(name, Q):
    data = {"steps": 10, "plant": {"states": ["a"], "A": 0.9, "Q": Q, "x0": 1}}
    data |= {"sensors": {"count": 4, "C": 1, "R": 0}, "network": {"generate": "ring"}}
    data |= {"defense": name, "attacks": [bias("2->1", value=[50], start=3)]}
    summary = fdinet.simulate(fdinet.Scenario(data)).summary
    assert (summary["missed_alarms"], summary["false_alarms"]) == (0, 0)
