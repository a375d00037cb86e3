"""Compromised nodes, false readings, schedules and one-way links."""

import numpy as np
import pytest

import fdinet
from tests.support import bias, scenario_data, small

LIAR = {"kind": "bias", "from": [2], "value": [5, 0]}
FALSE = {"kind": "bias", "sensors": [2], "value": [5, 0], "start": 6, "stop": 10}


def simulate(*attacks, runs=1, **changes):
    return fdinet.simulate(small(attacks=list(attacks), **{"defense": "none"} | changes), runs=runs)


def attacked_steps(result, link):
    return (np.flatnonzero(result.attacked[0, :, result.links.index(link)]) + 1).tolist()


def test_a_compromised_node_lies_on_all_its_links_and_is_not_scored():
    result = simulate(LIAR | {"start": 5})
    lying = [link for link in result.links if attacked_steps(result, link)]
    assert lying == ["2->1", "2->3", "2->4"]
    errors = np.delete(result.estimates[0], 1, axis=1) - result.truth[0, :, None]
    assert result.summary["rmse"] == pytest.approx(np.sqrt((errors**2).sum(axis=-1).mean()))
    assert result.scenario.to_dict()["attacks"][0]["from"] == ["2"]
    assert result.scenario.replace().attacks == result.scenario.attacks


def test_a_compromised_node_can_tell_each_neighbour_something_else():
    links = simulate({"kind": "random", "from": 2, "max_norm": 9}, steps=1).table("links")
    assert len(set(links.filter(links["attacked"])["injected"].to_pylist())) == 3


def test_a_false_reading_reaches_the_node_and_is_marked():
    honest, result = simulate(), simulate(FALSE)
    added = np.zeros((20, 4, 2))
    added[5:10, 1] = [5, 0]
    assert result.readings[0] - honest.readings[0] == pytest.approx(added)
    assert result.table("readings")["attacked"].to_pylist() == added.any(axis=-1).ravel().tolist()
    assert result.summary["rmse"] > 1.3 * honest.summary["rmse"]
    assert not result.attacked.any()


@pytest.mark.parametrize("estimator", ["consensus", "diffusion", "centralised"])
def test_the_oracle_discards_exactly_the_false_readings(estimator):
    silenced = FALSE | {"kind": "drop", "probability": 1}
    del silenced["value"]
    oracle = simulate(FALSE, defense="oracle", estimator=estimator)
    assert (oracle.estimates == simulate(silenced, estimator=estimator).estimates).all()
    if estimator == "centralised":
        assert oracle.summary["rmse_centralised"] == pytest.approx(oracle.summary["rmse"])


def test_distrusting_a_node_whose_sensor_lies_is_no_false_alarm():
    class Fence(fdinet.Defense):
        def decide(self, view, state):
            return fdinet.Verdict(view.residuals > 3, alarm=view.residuals > 3)

    result = simulate(FALSE | {"value": [50, 0]}, defense=Fence())
    assert result.alarm.sum() > 20
    assert (result.summary["false_alarms"], result.summary["excluded_honest"]) == (0, 0)


def test_false_readings_have_an_entry_for_each_output_and_leave_gaps_alone(tmp_path):
    (tmp_path / "y.csv").write_text("k,y\n1,1\n2,\n3,3\n")
    data = scenario_data(2, steps=3, attacks=[{"kind": "ramp", "sensors": 1, "slope": 10}])
    data["sensors"][0] |= {"C": [[1, 0]], "source": {"file": "y.csv", "columns": "y"}}
    result = fdinet.simulate(fdinet.Scenario(data, tmp_path))
    np.testing.assert_equal(result.readings[0, :, 0], [[11, np.nan], [np.nan] * 2, [33, np.nan]])
    assert result.falsified[0, :, 0].tolist() == [True, False, True]


def test_a_replayed_sensor_repeats_its_old_readings():
    replayed = simulate({"kind": "replay", "sensors": [3], "steps": 4, "start": 8})
    assert (replayed.readings[0, 7:, 2] == simulate().readings[0, 3:-4, 2]).all()


def test_a_duty_cycle_jams_in_cycles_from_the_start():
    jam = {"kind": "drop", "probability": 1, "links": ["2->1"], "start": 3}
    result = simulate(jam | {"duty": {"on": 2, "period": 7}})
    assert attacked_steps(result, "2->1") == [3, 4, 10, 11, 17, 18]
    assert result.summary["lost_messages"] == 6


def test_an_attack_starts_when_it_sees_its_condition_and_a_ramp_counts_from_then():
    plant = {"states": ["a", "b"], "A": 1, "Q": 1e-12, "x0": 0, "B": [1, 0], "input": 1}
    ramp = {"kind": "ramp", "links": ["2->1"], "slope": [0, 1]}
    result = simulate(ramp | {"when": {"state": "a", "above": 6.5, "below": 7.5}}, plant=plant)
    assert attacked_steps(result, "2->1") == list(range(8, 21))
    links = result.table("links")
    assert links.filter(links["attacked"])["injected"].to_pylist() == pytest.approx(range(1, 14))

    result = simulate(FALSE | {"stop": None, "when": {"output": 1, "above": 12}}, plant=plant)
    first = np.argmax(simulate(plant=plant).readings[0, :, 1, 0] >= 12)
    assert np.flatnonzero(result.falsified[0, :, 1]).tolist() == list(range(first, 20))


def test_a_class_keeps_its_own_setting_or_method_of_a_common_name():
    class Pulse(fdinet.Attack):
        duty: float = fdinet.setting("Its own.", default=0.5)
        sensors = "a constant"

        def when(self):
            return self.duty

        def forge(self, traffic, state):
            return traffic.values + self.when()

    links = simulate(Pulse(links=["2->1"], duty=0.25)).table("links")
    sizes = links.filter(links["attacked"])["injected"].to_pylist()
    assert sizes == pytest.approx([0.25 * 2**0.5] * 20)


def test_a_clipping_defense_lets_little_of_the_size_through():
    class Clip(fdinet.Defense):
        def decide(self, view, state):
            share = np.minimum(1, 1 / np.maximum(view.residuals, 1e-9))
            return fdinet.Verdict(~view.present, gaps=view.gaps * share[..., None])

    summary = simulate(bias("2->1", value=[100, 0]), defense=Clip()).summary
    assert summary["admitted_attacked"] == 1
    assert summary["admitted_size"] == pytest.approx(0.01, rel=0.05)


def test_a_directed_edge_is_one_link():
    result = simulate(network={"edges": [[1, 2], [2, 3], [3, 1], [3, 4]], "directed": True})
    assert result.links == ["3->1", "1->2", "2->3", "3->4"]
    assert result.scenario.warnings == []
    ring = small(network={"generate": "ring", "directed": True}, steps=1)
    assert fdinet.simulate(ring).links == ["4->1", "1->2", "2->3", "3->4"]


@pytest.mark.parametrize(
    ("attack", "advice"),
    [
        (LIAR | {"links": ["3->1"]}, "give either"),
        (LIAR | {"from": [9]}, r"attacks\[0\].from: '9' is no sensor"),
        (LIAR | {"stolen_keys": False}, "keys protect a link"),
        (LIAR | {"when": {"state": "c", "above": 1}}, "Choose from a, b"),
        (LIAR | {"when": {"state": "a"}}, "give 'above'"),
        (LIAR | {"duty": {"on": 5, "period": 4}}, "longer than 'period'"),
        (FALSE | {"value": [1]}, "one for each output"),
        (FALSE | {"when": {"state": "a", "above": 1}}, "give 'output', from 1 to 2"),
        ({"kind": "mimic", "sensors": [1], "direction": [1, 0]}, "works on a node's links"),
        ({"kind": "mimic", "links": ["3->4"], "direction": [1, 0]}, "4 sends to nobody"),
        (bias("1->3"), "Sensor 3 hears 2"),
    ],
)
def test_a_threat_that_makes_no_sense_is_refused(attack, advice):
    with pytest.raises(fdinet.InputError, match=advice):
        simulate(attack, network={"edges": [[1, 2], [2, 3], [3, 1], [3, 4]], "directed": True})
