import math
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components, shortest_path

from fdinet.errors import InputError
from fdinet.models.topology import generate, partition
from tests.fdinet.support import scenario

pytestmark = pytest.mark.portability

KINDS = ["geometric", "regular", "grid", "ring", "star"]


def adjacency(edges, count):
    return coo_array((np.ones(len(edges)), edges.T), (count, count)).tocsr()


def checked_degrees(edges, count):
    assert edges.dtype == np.int64
    assert edges.shape == (len(edges), 2)
    assert (edges[:, 0] < edges[:, 1]).all()
    assert (np.diff(edges[:, 0] * count + edges[:, 1]) > 0).all()
    assert connected_components(adjacency(edges, count), directed=False)[0] == 1
    return np.bincount(edges.ravel(), minlength=count)


def network(edges, count):
    links = np.vstack([edges, edges[:, ::-1]])
    one = np.ones((count, 1, 1))
    return replace(
        scenario(1).model, C=one, R=one, K=one,
        tolerance=one[:, 0], unrated=np.zeros(count, bool), output_counts=np.ones(count, int),
        ids=[str(node) for node in range(count)], seeds=np.zeros(count, int), hosted=count,
        degree=np.bincount(links[:, 0], minlength=count),
        senders=links[np.lexsort(links.T[::-1]), 1],
    )  # fmt: skip


def cut_links(model, packs):
    owner = np.empty(model.hosted, int)
    for index, pack in enumerate(packs):
        owner[pack] = index
    return (owner[model.senders] != owner[model.receivers]).sum() // 2


@pytest.mark.parametrize("kind", KINDS)
def test_every_count_gives_a_connected_simple_graph(kind):
    for count in [*range(1, 40), 5000]:
        assert len(checked_degrees(generate(kind, count, None, count), count)) == count


@pytest.mark.parametrize("kind", ["geometric", "regular"])
def test_the_seed_decides_a_random_graph(kind):
    assert np.array_equal(generate(kind, 50, None, 1), generate(kind, 50, None, 1))
    assert not np.array_equal(generate(kind, 50, None, 1), generate(kind, 50, None, 2))


@pytest.mark.parametrize("degree", [2, 3, 6, 11])
@pytest.mark.parametrize("count", [12, 30, 3000])
def test_geometric_degrees_are_near_the_target_and_capped(count, degree):
    degrees = checked_degrees(generate("geometric", count, degree, 0), count)
    assert degrees.mean() == pytest.approx(degree, rel=0.05)
    assert degrees.max() <= math.ceil(1.5 * degree)


def test_every_feasible_regular_graph_is_regular():
    for count in range(3, 16):
        for degree in range(2, count, 1 + count % 2):
            assert (checked_degrees(generate("regular", count, degree, 0), count) == degree).all()


def test_regular_graphs_mix_and_geometric_ones_are_local():
    def reach(kind):
        graph = adjacency(generate(kind, 2000, 6, 0), 2000)
        return shortest_path(graph, directed=False, indices=0).max()

    assert reach("regular") <= 7
    assert reach("geometric") >= 20


def test_fixed_shapes():
    assert generate("grid", 5, None, 0).tolist() == [[0, 1], [0, 3], [1, 2], [1, 4], [3, 4]]
    assert checked_degrees(generate("grid", 9, 8, 0), 9).tolist() == [3, 5, 3, 5, 8, 5, 3, 5, 3]
    assert generate("ring", 4, None, 0).tolist() == [[0, 1], [0, 3], [1, 2], [2, 3]]
    assert generate("ring", 9, 4, 0)[:4].tolist() == [[0, 1], [0, 2], [0, 7], [0, 8]]
    assert generate("star", 4, None, 0).tolist() == [[0, 1], [0, 2], [0, 3]]


@pytest.mark.parametrize(
    ("kind", "count", "degree", "fix"),
    [
        ("ring", 0, None, "at least one sensor"),
        ("geometric", 5, 5, "lower it to 4"),
        ("geometric", 5, 1, "raise it to 2"),
        ("regular", 6, 0, "raise it to 2"),
        ("regular", 7, 3, "even"),
        ("grid", 9, 6, "use 4, or 8"),
        ("ring", 9, 3, "use 2, 4"),
        ("ring", 4, 4, "lower it"),
        ("star", 9, 3, "leave the degree out"),
        ("mesh", 9, None, "use geometric"),
    ],
)
def test_an_impossible_request_says_how_to_fix_it(kind, count, degree, fix):
    with pytest.raises(InputError, match=fix):
        generate(kind, count, degree, 0)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("parts", [1, 2, 3, 7, 49, 50])
def test_packs_are_balanced_sorted_and_cover_the_network(kind, parts):
    packs = partition(network(generate(kind, 50, None, 0), 50), parts)
    assert len(packs) == parts
    assert {len(pack) for pack in packs} <= {50 // parts, 50 // parts + 1}
    assert all((np.diff(pack) > 0).all() for pack in packs)
    assert sorted(np.concatenate(packs)) == list(range(50))


def test_packs_keep_neighbours_together():
    label = np.random.default_rng(0).permutation(600)
    ring = network(label[generate("ring", 600, None, 0)], 600)
    assert cut_links(ring, partition(ring, 6)) == 6
    field = network(generate("geometric", 5000, None, 0), 5000)
    assert cut_links(field, partition(field, 8)) < 0.05 * field.links / 2


def test_packs_follow_the_components_of_a_disconnected_network():
    model = network(np.array([[0, 3], [3, 6], [1, 4], [4, 7]]), 9)
    assert cut_links(model, partition(model, 3)) <= 1
    assert [len(pack) for pack in partition(network(np.empty((0, 2), int), 5), 2)] == [2, 3]
    runs = network(generate("regular", 20, None, 0), 20).copies([0, 1, 2])
    assert cut_links(runs, partition(runs, 3)) == 0


@pytest.mark.parametrize("parts", [0, 5])
def test_no_pack_may_be_empty(parts):
    with pytest.raises(InputError, match="use 1 to 4"):
        partition(network(generate("ring", 4, None, 0), 4), parts)


def test_importing_does_not_load_scipy():
    code = (
        "import sys, fdinet.models.topology, fdinet.models.kalman; sys.exit('scipy' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
