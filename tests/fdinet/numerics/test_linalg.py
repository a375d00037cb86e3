"""A matrix gets the same answer in any stack, whichever shortcuts the others allow."""

import numpy as np
import pytest

from fdinet.numerics.linalg import inverse, positive_definite, regular

pytestmark = pytest.mark.filterwarnings("error")


def correlated(size, correlation):
    """Its least eigenvalue is 1 - correlation or 1 + (size - 1) correlation, in awkward units."""
    units = 10.0 ** np.arange(size)
    return (correlation + (1 - correlation) * np.eye(size)) * np.outer(units, units)


@pytest.mark.parametrize("size", [2, 3, 9])
def test_positive_definite_is_right_on_both_sides_of_the_edge(size):
    steps = np.array([-0.5, -1e-3, -1e-5, -1e-11, 0, 1e-11, 1e-5, 1e-3])
    for edge in (1, -1 / (size - 1)):
        stack = np.array([correlated(size, edge * (1 + step)) for step in steps])
        assert positive_definite(stack).tolist() == (steps < 0).tolist()
        assert [positive_definite(matrix[None])[0] for matrix in stack] == (steps < 0).tolist()


@pytest.mark.parametrize("function", [inverse, regular])
@pytest.mark.parametrize("size", [2, 3, 9])
def test_a_matrix_alone_gets_the_same_bits(function, size):
    stack = np.array([correlated(size, c) for c in (0, 0.1, 0.9, 1 - 1e-5, 1 - 1e-11, 1)])
    alone = [function(matrix[None])[0] for matrix in stack]
    np.testing.assert_array_equal(function(stack), alone)
