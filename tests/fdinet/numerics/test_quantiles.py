import pytest
from scipy import stats

from fdinet.numerics.quantiles import student_limit


@pytest.mark.parametrize("degrees", [1, 2, 3, 4, 5, 30, 99, 1359, 20_000])
@pytest.mark.parametrize("chance", [0.05, 0.001])
def test_students_limit_is_scipys(degrees, chance):
    expected = stats.t.isf(chance / 2, degrees)
    assert student_limit(degrees, chance) == pytest.approx(expected, rel=1e-9)
