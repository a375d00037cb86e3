import numpy as np
import pytest

from fdinet.numerics.arrays import LIMIT, first_largest, log_add, within


@pytest.mark.parametrize("shape", [(6, 1), (6, 40), (6, 3000), (127, 300), (128, 300)])
def test_the_first_of_equal_scores_wins_at_every_size(shape):
    scores = np.random.default_rng(0).integers(0, 4, shape).astype(float)
    rows, columns = np.unravel_index(first_largest(scores), shape)
    assert rows.tolist() == scores.argmax(0).tolist()
    assert columns.tolist() == list(range(shape[1]))


def test_log_add_agrees_with_numpy_and_gives_a_column_the_same_bits_alone():
    values = [-1e305, -1e300, -800, -1, 0, 1e-9, 0.3, 709, 711, 1e150]
    a, b = np.meshgrid(values, [*values, -np.inf])
    whole = log_add(a, b)
    np.testing.assert_allclose(whole, np.logaddexp(a, b), rtol=1e-15, atol=1e-16)
    for column in range(len(values)):
        assert np.array_equal(log_add(a[:, [column]], b[:, [column]]), whole[:, [column]])


@pytest.mark.parametrize("size", [1, 32, 33, 10_000])
def test_one_value_is_enough_to_be_beyond_the_limit(size):
    values = np.ones(size)
    assert within(values, LIMIT)
    for value in (np.nan, np.inf, -2 * LIMIT, 1.7e308):
        values[-2:] = value
        assert not within(values, LIMIT)
