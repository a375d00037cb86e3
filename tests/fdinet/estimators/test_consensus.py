import csv

import numpy as np
import pytest

from fdinet import load_scenario
from fdinet.defenses import DEFENSES
from fdinet.runtime.message_buffer import MessageBuffer
from fdinet.simulation.precompute import prepared_model
from tests.fdinet.support import estimator, play, scenario
from tests.support import CASES

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

EVERY_DEFENSE = [{"name": name} for name in DEFENSES.shipped()]
EVERY_DEFENSE.append({"name": "scheduler", "selection": "sampled", "suspects": 3})
RECORDED = ("estimates", "residuals", "attacked", "excluded", "alarm")


def mixed(count, **changes):
    """Sensors with one to three outputs, degrees from 0 to count - 2, and every kind of attack."""
    rng = np.random.default_rng(1)
    sensors = [{"id": i, "C": rng.normal(size=(1 + i % 3, 2)), "R": 0.3} for i in range(count)]
    edges = [(0, i) for i in range(1, count - 1)]
    edges += [(a, b) for a, b in rng.integers(1, count - 1, (2 * count, 2)) if a != b]
    attacks = [
        {"kind": "random", "max_norm": 1, "per_node": "max", "switch_every": 2},
        {"kind": "drop", "probability": 0.4, "per_node": 2},
        {"kind": "delay", "steps": 1, "per_node": 1, "start": 3},
        {"kind": "replay", "steps": 2, "per_node": 1, "nodes": [0, 5], "start": 4},
        {"kind": "decoy", "spike": [3, 0], "value": [0, 1], "links": ["0->2"], "start": 5},
    ]
    network, clock = {"edges": edges}, {"max_age": 1}
    return scenario(sensors=sensors, network=network, attacks=attacks, clock=clock, **changes)


def test_the_exact_case():
    case = load_scenario(CASES / "exact/scenario.yaml")
    model, result = case.model, play(case, case.steps)
    with (CASES / "exact/expected.csv").open() as file:
        for row in csv.DictReader(file):
            k, node = int(row["step"]) - 1, model.index[row["node"]]
            expected = [float(row["a"]), float(row["b"])]
            assert result.estimates[k, node] == pytest.approx(expected, abs=1e-12)
            suspects = model.senders[result.excluded[k] & (model.receivers == node)]
            assert [model.ids[j] for j in suspects] == row["excluded"].split()


@pytest.mark.parametrize("defense", ["none", "scheduler"])
def test_the_update_drops_missing_components_and_messages(defense):
    case, rng = mixed(9, defense=defense), np.random.default_rng(2)
    model = case.model
    nodes = estimator(case)
    assert (nodes.estimates == model.x0).all()
    for step in range(1, 6):
        before = nodes.estimates.copy()
        y = rng.normal(size=model.C.shape[:2])
        y[rng.random(y.shape) < 0.4] = np.nan
        got, heard = rng.normal(size=(model.links, 2)), rng.random(model.links) < 0.7
        nodes.send(y)
        decisions = nodes.step(step, y, MessageBuffer(model).deliver(step, got, heard * step))

        residuals = np.linalg.norm(before[model.receivers] - got, axis=1)
        np.testing.assert_allclose(decisions.residuals, np.where(heard, residuals, np.nan))
        assert not (decisions.excluded & ~heard).any()
        for i, x in enumerate(before):
            read = ~np.isnan(y[i])
            kept = got[heard & ~decisions.excluded & (model.receivers == i)]
            expected = model.A @ x + model.K[i][:, read] @ (y[i] - model.C[i] @ x)[read]
            expected -= 0.1 * model.A @ (x - kept).sum(axis=0)
            assert nodes.estimates[i] == pytest.approx(expected, abs=1e-12)


def hub_estimates(defense, value, labelled=True):
    """The hub's estimates when its first neighbour sends this value."""
    case = scenario(defense=defense)
    nodes, buffer, estimates = estimator(case), MessageBuffer(case.model), []
    for step in range(1, 9):
        values, labels = np.ones((8, 2)), np.full(8, step)
        values[0], labels[0] = value, step * labelled
        received = buffer.deliver(step, values, labels)
        nodes.send(np.ones((5, 1)))
        nodes.step(step, np.ones((5, 1)), received, attacked=np.arange(8) == 0)
        estimates.append(nodes.estimates[0].copy())
    return np.array(estimates)


@pytest.mark.parametrize("defense", EVERY_DEFENSE, ids=str)
@pytest.mark.parametrize("value", [[np.nan, 1], [1, np.inf], [-np.inf, 1e308]])
def test_a_message_that_is_not_finite_acts_as_a_missing_one(defense, value):
    assert (hub_estimates(defense, value) == hub_estimates(defense, 0, labelled=False)).all()


@pytest.mark.parametrize("defense", EVERY_DEFENSE, ids=str)
def test_a_huge_message_is_left_out_or_at_worst_stays_finite(defense):
    largest = np.abs(hub_estimates(defense, [1e308, -1e308])).max()
    # online-greedy picks before it looks.
    assert largest <= (1e100 if defense["name"] in ("none", "online-greedy") else 5)


@pytest.mark.parametrize(
    ("defense", "count"),
    # The large network takes other paths through the array helpers, and needs several batches.
    [(defense, 12) for defense in EVERY_DEFENSE]
    + [(defense, 300) for defense in ("none", "largest", "scheduler", EVERY_DEFENSE[-1])],
    ids=str,
)
def test_a_node_alone_gets_the_same_bits_as_in_a_batch(defense, count):
    case, steps = mixed(count, defense=defense), 8
    model, whole = prepared_model(case), play(case, steps)
    for nodes in map(np.array, ([0], [2], [count - 1], [1, 5, 6])):
        part = model.part(nodes)
        others = whole.estimates[:, [model.index[name] for name in part.ids[len(nodes) :]]]
        alone = play(case, steps, part, case.measurements.part(nodes), others)
        for name in RECORDED:
            columns = nodes if name == "estimates" else model.links_into(nodes)
            np.testing.assert_array_equal(getattr(alone, name), getattr(whole, name)[:, columns])


def test_runs_side_by_side_get_the_same_bits_as_one_at_a_time():
    case = mixed(8, defense=EVERY_DEFENSE[-1])
    measurements = case.measurements.part(np.tile(np.arange(8), 2))
    both = play(case, 8, case.model.copies([7, 3]), measurements)
    singles = [play(case.replace(seed=seed), 8) for seed in (7, 3)]
    assert (singles[0].estimates != singles[1].estimates).any()
    for name in RECORDED:
        joined = np.concatenate([getattr(single, name) for single in singles], axis=1)
        np.testing.assert_array_equal(getattr(both, name), joined)
