import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fdinet.defenses._objective import objective, squarable
from tests.fdinet.support import repeatable

residual = st.floats(0, 10) | st.floats(0, 1e307)
links = st.lists(st.tuples(residual, st.booleans(), st.booleans()), min_size=1, max_size=12)


@repeatable
@given(links, residual)
def test_f_is_monotone_and_submodular(links, extra):
    residuals, first, second = map(np.array, zip(*links, (extra, False, False), strict=True))
    added = np.arange(len(residuals)) == len(links)
    small, large, small_after, large_after = objective(
        residuals, np.array([first & second, first, first & second | added, first | added])
    )
    slack = 1e-14 * large_after + 1e-320
    assert small <= large + slack
    assert large <= large_after + slack
    assert large_after - large <= small_after - small + slack


def test_example_3_1():
    def f(*chosen):
        return objective(np.arange(1.0, 5), np.isin(np.arange(1, 5), chosen))

    assert f() == 0
    assert f(4, 2) - f(4) == pytest.approx(0.472, abs=5e-4)
    assert f(3, 4, 2) - f(3, 4) == pytest.approx(0.385, abs=5e-4)


def test_f_does_not_overflow_before_its_value_does():
    assert objective(np.array([6e307, 8e307]), np.array([True, True])) == pytest.approx(1e308)


def test_taming_keeps_the_order_and_makes_squares_finite():
    squarable_residuals = squarable(np.array([0, 1, 1e150, 1e151, 1e300, 1e308]))
    assert squarable_residuals[:3].tolist() == [0, 1, 1e150]
    assert (np.diff(squarable_residuals) > 0).all()
    assert np.isfinite(squarable_residuals * squarable_residuals).all()
