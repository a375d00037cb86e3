"""Whatever its links say, a node stays near a filter on its own readings."""

import numpy as np
import pytest
from scipy.stats import chi2

import fdinet
from fdinet.defenses._bound import WINDOW, mean_square_limits
from fdinet.defenses._guarantees import guarantees
from fdinet.defenses.bad_data import BadData
from fdinet.simulation.precompute import prepared_model
from tests.fdinet.defenses.support import ALONE, RESILIENT, both, simulate
from tests.support import save


def network(A, *rows, degree=4):
    states = list("abc"[: len(A)])
    return {
        "steps": 400,
        "warmup": 100,
        "plant": {"states": states, "A": A, "Q": 0.1, "x0": 0},
        "sensors": [{"id": i, "C": rows[i % len(rows)], "R": 1} for i in range(12)],
        "network": {"generate": "regular", "degree": degree},
    }


def held(data):
    return guarantees(prepared_model(fdinet.Scenario(data | RESILIENT)))


class Gullible(BadData):
    """The bound alone: every message is used."""

    def decide(self, view, state):
        return super().decide(view, state).excluded & False


@pytest.mark.parametrize("correlation", [0.0, 0.5, 0.95])
def test_the_limit_on_the_mean_square_is_a_chi_square_quantile(correlation):
    freedom = 2 * WINDOW * (1 - correlation**2) / (1 + correlation**2)
    found = mean_square_limits(np.array([correlation]))
    assert found == pytest.approx(chi2.isf(0.003, freedom) / freedom, rel=0.01)


@pytest.mark.parametrize("estimator", ["consensus", "resilient"])
@pytest.mark.parametrize("A", [[[1, 1], [0, 1]], [[0.9, 0.5], [-0.5, 0.9]], [[0.9, 0], [0, 0.8]]])
def test_it_holds_even_if_every_lie_is_believed(estimator, A):
    data = network(A, [[1, 0]])
    lies = [{"kind": "bias", "per_node": 4, "value": [1e4, -1e3], "start": 50}]
    scenario = fdinet.Scenario(data | {"estimator": estimator, "attacks": lies})
    summary = fdinet.simulate(scenario, defense=Gullible()).summary
    assert summary["admitted_attacked"] == 1
    assert 1 < summary["rmse"] / simulate(data, **ALONE).summary["rmse"] < held(data)[0].factor


@both
@pytest.mark.parametrize("start", [3, 101])
@pytest.mark.slow
def test_an_adaptive_attack_on_every_link(pair, start):
    data = network([[1, 1], [0, 1]], [[1, 0]]) | {"steps": 220}
    attack = {"kind": "optimal", "per_node": 4, "direction": [1, 0], "start": start}
    ours = simulate(data, attacks=[attack], **pair).summary["rmse"]
    assert ours < 2 * simulate(data, **ALONE).summary["rmse"]


@pytest.mark.slow
def test_a_dragged_node_does_not_blame_its_honest_links():
    data = network([[1, 1], [0, 1]], [[1, 0]], degree=6) | {"steps": 260}
    attack = {"kind": "optimal", "per_node": 3, "direction": [1, 1], "start": 101}
    ours = simulate(data, attacks=[attack], **RESILIENT).summary["rmse"]
    assert ours < 1.05 * simulate(data, **ALONE).summary["rmse"]


@both
@pytest.mark.parametrize("kind", ["mimic", "optimal"])
@pytest.mark.slow
def test_a_blind_node_is_held_by_its_parents(pair, kind):
    data = network([[1.01, 0], [0, 1]], [[1, 0]], [[0, 1]], degree=9) | {"steps": 220}
    assert all(node.liars >= 1 and not node.unguarded.any() for node in held(data))
    attack = {"kind": kind, "per_node": 1, "direction": [1, 1], "start": 80}
    summary = simulate(data, attacks=[attack], **pair).summary
    assert summary["rmse"] < 4 * summary["rmse_centralised"]


@both
def test_one_spike_on_most_links_does_not_move_a_blind_node(pair):
    data = network([[1.01, 0], [0, 1]], [[1, 0]], [[0, 1]], degree=9) | {"steps": 150}
    decoy = {"kind": "decoy", "per_node": 1, "spike": [500, 500], "value": [9, 9], "start": 110}
    attacked, calm = (simulate(data, attacks=a, **pair).summary["rmse"] for a in ([decoy], []))
    assert attacked < 1.2 * calm


def test_a_mixture_leaves_the_direction_across_it_unguarded():
    first, second = held(network([[1, 0], [0, 1]], [[1, 2]], [[0, 1]], degree=2))
    assert (first.dimension, first.liars) == (1, None)
    assert first.directions @ [1, 2] == pytest.approx([0])
    assert first.unguarded.all()
    assert (second.bounded.tolist(), second.unguarded.tolist()) == ([False, True], [True, False])


def test_check_says_what_is_guaranteed_at_each_node(cli, tmp_path):
    data = network(np.diag([1, 1, 0.5]).tolist(), [[1, 0, 0]], [[0, 1, 0]], degree=9)
    path = save(tmp_path / "plant.yaml", data | {"estimator": "resilient"})
    even, odd = cli.inline("check", path, "--json").json["guarantees"]
    assert (even["nodes"], odd["nodes"]) == (list(range(0, 12, 2)), list(range(1, 12, 2)))
    assert (even["bounded"], even["by_parents"], even["unguarded"]) == (["a"], ["b"], ["c"])
    assert np.abs(even["unguarded_directions"]).tolist() == [[0, 0, 1]]
    printed = " ".join(cli.inline("check", path).out.split())
    assert "in a, within its parents' range against 2 liars; nothing in c." in printed
    assert cli.inline("check", path, "--defense", "largest", "--json").json["guarantees"] == []
