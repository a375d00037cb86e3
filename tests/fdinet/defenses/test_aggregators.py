"""`clipping` and `median`, and what all four published baselines must do."""

import numpy as np
import pytest

from tests.fdinet.estimators.support import EDGES, C, awkward, simulate
from tests.fdinet.support import Hub
from tests.support import bias

pytestmark = pytest.mark.filterwarnings("error")
BASELINES = ["chi-square", "cusum", "clipping", "median"]


def gaps(residuals, **defense):
    return Hub(len(residuals), **defense).judge(residuals).gaps[0, :, 0]


def test_a_fixed_radius_shortens_only_longer_gaps():
    assert gaps([0, 1, 5, np.nan], name="clipping", radius=2) == pytest.approx([0, 1, 2, 0])


def test_the_adaptive_radius_comes_from_the_near_neighbours():
    radius = np.sqrt((1 + 4 + 9) / 2)
    assert gaps([1, 90, 2, 3, 50], name="clipping") == pytest.approx([1, radius, 2, radius, radius])
    assert gaps([1, 90], name="clipping", suspects=0) == pytest.approx([1, 90])


@pytest.mark.parametrize("row", [[3, -1, 8, 2], [3, -1, 8], [np.nan, 4, 5], [-7], [np.nan]])
def test_the_median_is_numpys(row):
    expected = np.nanmedian([0, *row]) * ~np.isnan(row)
    assert gaps(row, name="median") == pytest.approx(expected)


@pytest.mark.parametrize("name", BASELINES)
@pytest.mark.parametrize("estimator", ["consensus", "diffusion", "information"])
@pytest.mark.parametrize("size", [1e4, 1e15, 1e90])
def test_one_liar_of_three_does_little_harm_at_any_size(name, estimator, size):
    attack = bias("2->0", value=[size, -size, 0], start=3)
    result = simulate(awkward(steps=12), estimator=estimator, defense=name, attacks=[attack])
    assert result.summary["rmse"] < 10


@pytest.mark.parametrize("name", BASELINES)
def test_a_node_has_the_same_bits_alone_and_in_a_large_padded_batch(tmp_path, name):
    attack = bias("2->0", value=[2, 0, 1], start=4)
    data = awkward(tmp_path, steps=12, estimator="diffusion", defense=name, attacks=[attack])
    extra = [{"id": 10 + i, "C": [[1, i, 0]], "R": 1} for i in range(12)]
    edges = EDGES + [[10, 10 + i] for i in range(1, 12)]
    wide = data | {"sensors": data["sensors"] + extra, "network": {"edges": edges}}
    many = simulate(wide, tmp_path, runs=20).estimates[0, :, : len(C)]
    np.testing.assert_array_equal(many, simulate(data, tmp_path).estimates[0])
