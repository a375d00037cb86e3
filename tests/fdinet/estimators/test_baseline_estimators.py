"""`saturated` and `lfre`."""

import numpy as np
import pytest

import fdinet
from fdinet.scenario.pairings import mismatches
from tests.fdinet.estimators.support import assert_close, awkward, simulate
from tests.support import bias, save

pytestmark = pytest.mark.filterwarnings("error")


def half_blind(seeing=3, count=5, network=None, **changes):
    """A growing state that only the first sensors see."""
    sensors = [{"id": i, "C": float(i <= seeing), "R": 1} for i in range(1, count + 1)]
    complete = {"edges": [[a, b] for a in range(1, count + 1) for b in range(1, a)]}
    plant = {"states": ["a"], "A": 1.05, "Q": 0.1, "x0": 1}
    data = {"steps": 40, "plant": plant, "sensors": sensors, "network": network or complete}
    return data | {"estimator": "lfre"} | changes


def test_saturated_with_no_limit_and_no_links_is_the_kalman_filter(tmp_path):
    data = awkward(tmp_path, edges=[])
    ours = simulate(data, tmp_path, estimator={"name": "saturated", "level": 1e9})
    assert_close(ours.estimates, simulate(data, tmp_path, estimator="local").estimates)


def test_a_false_reading_moves_saturated_by_the_gain_times_the_limit():
    false = {"kind": "bias", "sensors": [1], "value": [1e9]}
    data = half_blind(4, 4, estimator={"name": "saturated", "level": 3}, attacks=[false])
    result = simulate(data)
    gain, limit = 0.1 / 1.1, 3 * np.sqrt(1.1)
    innovations = (result.readings[0, 0, :, 0] - 1).clip(-limit, limit)
    assert innovations[0] == limit
    assert_close(result.filtered[0, 0], 1 + gain * innovations.mean())
    assert result.summary["rmse"] < 5


def test_lfre_sources_ignore_messages_and_the_others_take_the_middle_parent():
    result = simulate(half_blind(attacks=[bias("1->4", value=[1e6]), bias("4->2", value=[1e6])]))
    alone = simulate(half_blind(estimator="local")).filtered[0, :, :3, 0]
    assert_close(result.filtered[0, :, :3, 0], alone)
    assert_close(result.filtered[0, :, 3, 0], alone[:, 1:].max(axis=1))
    assert_close(result.filtered[0, :, 4, 0], np.median(alone, axis=1))


def test_lfre_with_no_liars_takes_the_mean():
    result = simulate(half_blind(estimator={"name": "lfre", "liars": 0}))
    assert_close(result.filtered[0, :, 4], result.filtered[0, :, :3].mean(axis=1))


def test_lfre_holds_against_a_liar_when_messages_are_lost():
    data = half_blind(steps=200, channel={"loss": 0.3}, attacks=[bias("1->4", value=[1e6])])
    assert simulate(data).summary["rmse"] < 2


def test_lfre_passes_a_mode_along_a_graph_that_bears_no_liar():
    data = half_blind(1, 6, {"generate": "ring"}, steps=200)
    assert simulate(data).summary["rmse"] < 2
    assert "bears no liar" in next(mismatches(fdinet.Scenario(data)))


def test_lfre_on_a_stable_plant_is_the_local_filter():
    data = half_blind()
    data["plant"]["A"] = 0.9
    assert_close(simulate(data).estimates, simulate(data, estimator="local").estimates)
    assert "equals local" in next(mismatches(fdinet.Scenario(data)))


def test_check_tries_lfre_with_its_parents(cli, tmp_path):
    path = save(tmp_path / "case.yaml", half_blind(estimator={"name": "lfre", "liars": 2}))
    found = cli.inline("check", path, "--json").json
    assert (found["stable"], found["defense"]) == (True, "none")
    assert any("can trim only 1" in warning for warning in found["warnings"])
