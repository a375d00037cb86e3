import numpy as np
import pytest

from tests.fdinet.support import injector, scenario

WINDOW = {"links": ["3->1", "1->2"], "start": 3, "stop": 7}
TARGETS = [1, 4]  # the star's links are 2->1 to 5->1, then 1->2 to 1->5
STEPS = np.arange(1, 10)
ACTIVE = slice(2, 7)


def tamper(case, steps=9):
    """The honest values, then the delivered values, labels and flags, with a row for each step."""
    honest = np.random.default_rng(0).normal(size=(steps, case.model.links, 2))
    attacker = injector(case)
    sent = [attacker.tamper(step, values.copy(), None) for step, values in enumerate(honest, 1)]
    touched = [np.isin(range(case.model.links), one.tampering().touched) for one in sent]
    values, labels = [one.values for one in sent], [one.labels for one in sent]
    return honest, np.array(values), np.array(labels), np.array(touched)


@pytest.mark.parametrize(
    ("attack", "effect"),
    [
        ({"kind": "bias", "value": [1, -2]}, lambda x, k: (x[k] + [1, -2], k)),
        ({"kind": "ramp", "slope": [1, 3]}, lambda x, k: (x[k] + [k - 2, 3 * (k - 2)], k)),
        ({"kind": "scale", "factor": -1}, lambda x, k: (-x[k], k)),
        ({"kind": "replay", "steps": 1}, lambda x, k: (x[k - 1], k)),
        ({"kind": "replay", "steps": 4}, lambda x, k: (x[max(1, k - 4)], k)),
        ({"kind": "delay", "steps": 2}, lambda x, k: (x[k - 2], k - 2 if k >= 5 else 0)),
        ({"kind": "drop", "probability": 1}, lambda x, k: (x[k], 0)),
    ],
)
def test_effect_on_the_targets_from_start_to_stop_and_nowhere_else(attack, effect):
    honest, values, labels, touched = tamper(scenario(attacks=[attack | WINDOW]))
    for link in range(8):
        x = dict(enumerate(honest[:, link], 1))
        for k in STEPS:
            attacked = link in TARGETS and 3 <= k <= 7
            value, label = effect(x, k) if attacked else (x[k], k)
            assert (touched[k - 1, link], labels[k - 1, link]) == (attacked, label)
            assert label == 0 or (values[k - 1, link] == value).all()


def test_decoy_spikes_the_other_links_once_and_then_biases_the_targets():
    decoy = {"kind": "decoy", "spike": [50, 0], "value": [0, 5]} | WINDOW
    honest, values, labels, touched = tamper(scenario(attacks=[decoy]))
    added = np.zeros_like(honest)
    added[2, [0, 2, 3]] = [50, 0]
    added[3:7, TARGETS] = [0, 5]
    assert (values == honest + added).all()
    assert (touched == added.any(axis=2)).all()
    assert (labels == STEPS[:, None]).all()


def test_random_has_uniform_norm_and_direction():
    case = scenario(101, attacks=[{"kind": "random", "max_norm": 3, "per_node": 100}])
    honest, values, _, _ = tamper(case, 100)
    z = (values - honest).reshape(-1, 2) @ [1, 1j]
    for share in (np.abs(z) / 3, np.angle(z) / (2 * np.pi) + 0.5):
        assert np.sort(share) == pytest.approx(np.linspace(0, 1, len(z)), abs=0.015)
    assert np.abs(z).max() <= 3


@pytest.mark.parametrize("probability", [0, 0.3])
def test_drop_loses_its_share_and_touches_no_other(probability):
    case = scenario(101, attacks=[{"kind": "drop", "probability": probability, "per_node": 100}])
    honest, values, labels, touched = tamper(case, 100)
    assert touched.mean() == pytest.approx(probability, abs=0.012)
    assert (touched == (labels == 0)).all()
    assert (values == honest)[~touched].all()


def test_attacks_apply_in_order():
    attacks = [{"kind": "bias", "value": [1, 1]}, {"kind": "scale", "factor": 3}]
    honest, values, _, _ = tamper(scenario(attacks=[attack | WINDOW for attack in attacks]))
    assert (values[ACTIVE, TARGETS] == (honest[ACTIVE, TARGETS] + 1) * 3).all()


def test_a_later_attack_does_not_revive_a_dropped_message():
    attacks = [{"kind": "drop", "probability": 1}, {"kind": "bias", "value": [1, 1]}]
    _, _, labels, _ = tamper(scenario(attacks=[attack | WINDOW for attack in attacks]))
    assert not labels[ACTIVE, TARGETS].any()


def targets(steps, seed=0, network=None, **aim):
    attack = {"kind": "scale", "factor": 2} | aim
    case = scenario(20, seed=seed, network=network or {"generate": "geometric"}, attacks=[attack])
    return case.model, tamper(case, steps)[3]


@pytest.mark.parametrize("per_node", [0, 2, 50, "max"])
@pytest.mark.parametrize("nodes", [None, [3, 17]])
@pytest.mark.parametrize("switch_every", [None, 2])
def test_per_node_holds_that_many_links_into_each_node(per_node, nodes, switch_every):
    model, touched = targets(7, per_node=per_node, nodes=nodes, switch_every=switch_every)
    count = model.degree // 2 if per_node == "max" else np.minimum(model.degree, per_node)
    if nodes:
        count *= np.isin(np.arange(1, 21), nodes)
    for row in touched:
        assert (np.bincount(model.receivers[row], minlength=20) == count).all()
    assert switch_every or (touched == touched[0]).all()


def test_the_seed_draws_the_targets():
    first, again, other = (targets(1, seed, per_node=1)[1] for seed in (1, 1, 2))
    assert (first == again).all()
    assert (first != other).any()


def test_switching_visits_every_link_in_a_cycle_counted_from_start():
    ring = {"generate": "ring", "degree": 6}
    _, touched = targets(14, network=ring, per_node=2, switch_every=3, start=3)
    turns = touched[2:].reshape(4, 3, -1)
    assert not touched[:2].any()
    assert (turns == turns[:, :1]).all()
    assert (turns[:3, 0].sum(axis=0) == 1).all()
    assert (turns[3] == turns[0]).all()


def test_switching_starts_from_the_listed_links():
    model, touched = targets(3, network={"generate": "ring"}, links=["3->2"], switch_every=1)
    names = [model.link_name(link) for link in np.nonzero(touched)[1]]
    assert names == ["3->2", "1->2", "3->2"]
