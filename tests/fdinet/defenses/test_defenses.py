import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.fdinet.support import Hub, repeatable

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

SORTED = [{"name": "largest"}, *({"name": "scheduler", "beta": beta} for beta in (0, 0.5, 1))]
SAMPLED = [{"name": "scheduler", "selection": "sampled", "beta": beta} for beta in (0, 0.5, 1)]

residual = st.sampled_from([np.nan, 0, 710, 1e308]) | st.floats(0, 5) | st.floats(0, 1e308)
histories = st.integers(1, 9).flatmap(
    lambda degree: st.lists(st.tuples(*[residual] * degree), min_size=1, max_size=4)
)


@repeatable
@given(st.sampled_from(SORTED + SAMPLED), histories, st.none() | st.integers(0, 10))
def test_q_of_the_links_with_a_message_are_picked(defense, rows, suspects):
    degree = len(rows[0])
    q = degree // 2 if suspects is None or suspects > degree else suspects
    hub = Hub(degree, suspects=suspects, **defense)
    for row in rows:
        heard = set(np.flatnonzero(~np.isnan(row)).tolist())
        picks = hub.picks(row)
        assert picks <= heard
        assert len(picks) == min(q, len(heard))


@repeatable
@given(st.sampled_from(SORTED), st.lists(st.integers(-3, 308), min_size=2, max_size=9, unique=True))
def test_the_first_picks_are_the_largest_at_any_magnitude(defense, exponents):
    largest = np.argsort(exponents)[-(len(exponents) // 2) :]
    assert Hub(len(exponents), **defense).picks(10.0 ** np.array(exponents)) == set(largest)


@pytest.mark.parametrize("defense", SORTED, ids=str)
@pytest.mark.parametrize(
    ("row", "picks"),
    [([0] * 6, {0, 1, 2}), ([1, 2, 1, 2, 1], {1, 3}), ([np.nan, 1, 1, 3], {1, 3})],
)
def test_ties_go_to_the_first_neighbour(defense, row, picks):
    hub = Hub(len(row), **defense)
    assert [hub.picks(row) for _ in range(3)] == [picks] * 3


def test_none_keeps_all_and_isolate_keeps_nothing():
    assert Hub(3, name="none").picks([1e9, np.nan, 0]) == set()
    assert Hub(3, name="isolate").picks([1e9, np.nan, 0]) == {0, 2}


@pytest.mark.parametrize(("given", "upsilon"), [(None, 2), (0.5, 0.5)])
def test_the_detector_fires_with_the_papers_probability(given, upsilon):
    r = np.array([0, 0.3, 2, 5, 1e308 / 4])
    verdict = Hub(5, 20_000, name="detector", upsilon=given).judge(r)
    assert verdict.alarm.mean(axis=0) == pytest.approx(1 - np.exp(-r / upsilon), abs=0.012)
    assert (verdict.excluded == verdict.alarm).all()
    # A node's links share one threshold.
    assert (verdict.alarm[:, :-1] <= verdict.alarm[:, 1:]).all()


@pytest.mark.parametrize("name", ["largest", "scheduler"])
def test_only_suspects_raise_alarms(name):
    r = [1, 4, 2, 3]
    fired = Hub(4, 200, name="detector").judge(r).alarm
    assert (Hub(4, 200, name=name).judge(r).alarm == fired & [False, True, False, True]).all()
