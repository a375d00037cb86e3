from itertools import combinations

import numpy as np
import pytest
from scipy import sparse

from fdinet import load_scenario
from fdinet.models import robustness as module
from fdinet.models.analysis import adjacency
from fdinet.models.robustness import Graph, layers, robustness, strong_robustness
from fdinet.models.topology import generate

pytestmark = pytest.mark.portability


def graph(hears):
    return Graph(sparse.csr_array(np.array(hears, float)))


def generated(kind, count, degree=None):
    a, b = generate(kind, count, degree, 0).T
    links = sparse.csr_array((np.ones(len(a)), (a, b)), (count, count))
    return Graph(sparse.csr_array(links + links.T))


def random_graphs(directed):
    rng = np.random.default_rng(directed)
    for _ in range(150):
        count = rng.integers(2, 10)
        hears = np.triu(rng.random((count, count)) < (share := rng.uniform(0.3, 1)), 1)
        yield hears | (np.tril(rng.random(hears.shape) < share, -1) if directed else hears.T)


def every_set(hears):
    """Each non-empty set of nodes, and the most senders that one of its nodes has outside it."""
    sets = np.arange(1, 2 ** len(hears))[:, None] >> np.arange(len(hears)) & 1
    return sets, ((1 - sets) @ hears.T * sets).max(axis=1)


def brute_force(hears):
    sets, reach = every_set(hears)
    return np.maximum.outer(reach, reach)[sets @ sets.T == 0].min()


@pytest.mark.parametrize("directed", [False, True])
def test_robustness_and_its_bounds_match_brute_force(monkeypatch, directed):
    for hears in random_graphs(directed):
        r = brute_force(hears)
        assert robustness(graph(hears)) == (r, r)
        with monkeypatch.context() as patch:
            patch.setattr(module, "_WORK", 10)
            lower, upper = robustness(graph(hears))
        assert lower <= r <= upper


@pytest.mark.parametrize("directed", [False, True])
def test_strong_robustness_matches_brute_force(directed):
    rng = np.random.default_rng(2)
    for hears in random_graphs(directed):
        sources = rng.random(len(hears)) < 0.5
        sources[0] = False
        sets, reach = every_set(hears)
        assert strong_robustness(graph(hears), sources) == reach[sets @ sources == 0].min()


@pytest.mark.parametrize(
    ("hears", "r"),
    [
        ([[0]], 1),
        (np.zeros((2, 2)), 0),
        (np.eye(5, k=1), 1),
        (1 - np.eye(7), 4),
        (1 - np.eye(300), 150),
    ],
)
def test_known_values(hears, r):
    assert robustness(graph(hears)).exact == r


@pytest.mark.parametrize(("kind", "count"), [("ring", 8), ("ring", 20_000), ("star", 1001)])
def test_a_ring_and_a_star_are_1_robust_at_any_size(kind, count):
    assert robustness(generated(kind, count)).exact == 1


def test_the_shipped_graph_is_2_robust():
    assert robustness(Graph(adjacency(load_scenario("reactor").model))).exact == 2


def test_a_node_joins_the_layer_after_its_rth_sender():
    hears = np.zeros((6, 6))
    for sender, receiver in combinations(range(5), 2):
        hears[receiver, sender] = receiver - sender <= 2
    assert layers(graph(hears), np.arange(6) < 2, 2).tolist() == [0, 0, 1, 2, 3, -1]
