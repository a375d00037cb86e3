import numpy as np
import pytest

from fdinet.models.topology import generate
from orchestrator.pages.graph_layout import arrange, positions
from tests.support import scenario_data, small

pytestmark = pytest.mark.portability


def distances(points):
    return np.linalg.norm(points[:, None] - points, axis=-1)[np.triu_indices(len(points), 1)]


@pytest.mark.parametrize("count", [30, 200])
@pytest.mark.parametrize("kind", ["ring", "grid", "geometric"])
def test_neighbours_are_near_and_no_two_nodes_coincide(kind, count):
    edges = generate(kind, count, None, 0)
    points = arrange(count, edges)
    lengths = np.linalg.norm(points[edges[:, 0]] - points[edges[:, 1]], axis=1)
    assert lengths.mean() < distances(points).mean() / 2
    assert distances(points).min() > 0.002
    assert (points.min(), points.max()) == pytest.approx((0, 1))


def test_the_order_and_direction_of_edges_do_not_matter():
    edges = generate("geometric", 30, None, 0)
    assert (arrange(30, edges) == arrange(30, np.r_[edges[::-1, ::-1], edges])).all()


def test_a_hub_is_in_the_middle():
    assert arrange(13, [[4, n] for n in range(13)])[4] == pytest.approx([0.5, 0.5])


def test_unconnected_parts_lie_apart():
    assert arrange(1, []).tolist() == [[0.5, 0.5]]
    assert distances(arrange(9, [[0, 1], [1, 2], [3, 4], [5, 6], [6, 7], [5, 7]])).min() > 0.05


def test_given_positions_keep_their_shape_if_all_have_one():
    sensors = scenario_data(3)["sensors"]
    sensors[0]["position"], sensors[1]["position"] = [10, 10], [30, 10]
    assert (positions(small(3, sensors=sensors)) == positions(small(3))).all()
    sensors[2]["position"] = [10, 20]
    assert positions(small(3, sensors=sensors)).tolist() == [[0, 0.25], [1, 0.25], [0, 0.75]]
