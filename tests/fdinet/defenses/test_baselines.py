import numpy as np
import pytest

import fdinet
from tests.support import bias, small

NOISY = [
    {"kind": "random", "max_norm": 3, "per_node": 2},
    {"kind": "drop", "probability": 0.4, "per_node": 3},
]


def mixed(**changes):
    return small(12, network={"generate": "geometric"}, attacks=NOISY, **changes)


def test_the_oracle_leaves_out_exactly_the_attacked_messages():
    result = fdinet.simulate(mixed(), defense="oracle")
    np.testing.assert_array_equal(result.excluded, result.attacked & ~np.isnan(result.residuals))
    assert result.excluded.any()


def test_enumeration_finds_the_largest_residuals():
    searched, ranked = (fdinet.simulate(mixed(), defense=d) for d in ("exhaustive", "largest"))
    np.testing.assert_array_equal(searched.excluded, ranked.excluded)


def test_enumeration_refuses_a_large_degree():
    with pytest.raises(fdinet.InputError, match=r"stops at 20 neighbours.*sensor 1 has 21"):
        small(22, network={"generate": "star"}, defense="exhaustive")


def test_online_greedy_learns_from_earlier_steps_only():
    attack = bias("2->1", "3->1", value=(50, 0), start=5)
    clean = fdinet.simulate(small(5, steps=40, defense="online-greedy"), runs=20)
    struck = fdinet.simulate(small(5, steps=40, defense="online-greedy", attacks=[attack]), runs=20)
    np.testing.assert_array_equal(struck.excluded[:, :5], clean.excluded[:, :5])
    assert (struck.excluded[..., :4].sum(axis=-1) == 2).all()
    assert struck.excluded[:, 30:, :2].mean() > 0.9


def test_trimmed_mean_trims_each_state_on_its_own():
    offsets = {2: (1, -4), 3: (2, 3), 4: (-3, 2), 5: (4, 1)}
    scenario = small(
        5,
        steps=2,
        plant={"states": ["a", "b"], "A": 1, "Q": 0, "x0": 0},
        sensors={"count": 5, "C": 1, "R": 1, "gain": 0},
        defense={"name": "trimmed-mean", "suspects": 1},
        attacks=[bias(f"{sender}->1", value=value) for sender, value in offsets.items()],
    )
    result = fdinet.simulate(scenario)
    # a keeps 1 and 2, and b keeps 2 and 1. lambda is 0.1.
    assert result.estimates[0, 1, 0] == pytest.approx([0.3, 0.3])
    assert result.excluded[0, 0, :4].all()
