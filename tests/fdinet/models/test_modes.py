"""The modes, and the count of false sensors that rests on them."""

from itertools import combinations

import numpy as np
import pytest
from scipy.linalg import block_diag

from fdinet.models import redundancy
from fdinet.models.modes import eigenspaces, modes
from fdinet.models.redundancy import false_sensors

pytestmark = pytest.mark.portability

ROTATION, MOTION = np.array([[0.6, -0.8], [0.8, 0.6]]), np.array([[1, 1], [0, 1]])
PLANTS = {
    "distinct": np.diag([1.1, 0.9, 0.5]),
    "repeated": 0.995 * np.eye(3),
    "zero": np.zeros((2, 2)),
    "rotations": block_diag(ROTATION, ROTATION),
    "tracking": block_diag(MOTION, MOTION),
    "mixed": block_diag(MOTION, 1, -0.5),
}


def cases(A):
    """Sparse sensors, in every other case after a change of coordinates."""
    rng, n = np.random.default_rng(0), len(A)
    for turn in range(24):
        shape = (rng.integers(2, 10), rng.integers(1, 3), n)
        C = rng.integers(-1, 3, shape) * (rng.random(shape) < 0.7)
        T = np.eye(n) + turn % 2 * 0.3 * rng.uniform(-1, 1, (n, n))
        yield np.linalg.inv(T) @ A @ T, C @ T


def observed(A, C):
    return np.vstack([C.reshape(-1, len(A)) @ np.linalg.matrix_power(A, k) for k in range(len(A))])


def rank(*rows):
    return np.linalg.matrix_rank(np.vstack(rows), tol=1e-7)


@pytest.mark.parametrize("plant", PLANTS)
def test_the_modes_span_the_states_and_their_sources_observe_them(plant):
    for A, C in cases(PLANTS[plant]):
        found, known = modes(A, C), np.empty((0, len(A)))
        for mode in found:
            known = np.vstack([known, mode.basis])
            assert rank(known, known @ A) == len(known)
            sees = [rank(observed(A, c), mode.basis) == rank(observed(A, c)) for c in C]
            assert mode.sources.tolist() == sees
        assert len(known) == len(A)
        assert sum(len(mode.basis) for mode in found if mode.sources.any()) == rank(observed(A, C))


def test_a_repeated_eigenvalue_takes_the_directions_that_most_sensors_read():
    C = np.array([[[1, 0]], [[1, 1]], [[-2, -2]], [[1, -1]], [[3, -3]], [[0, 0]]], float)
    found = modes(0.9 * np.eye(2), C)
    assert [np.flatnonzero(mode.sources).tolist() for mode in found] == [[1, 2], [3, 4]]
    assert [mode.eigenvalue for mode in found] == pytest.approx([0.9, 0.9])


def test_a_conjugate_pair_is_one_mode():
    pair, single = modes(block_diag(0.5, ROTATION), np.eye(3)[:, None])
    assert (pair.eigenvalue, single.eigenvalue) == pytest.approx((0.6 + 0.8j, 0.5))
    assert pair.sources.tolist() == [False, True, True]


def fewest_losses(A, C):
    for lost in range(len(C)):
        for kept in combinations(range(len(C)), len(C) - lost):
            if rank(observed(A, C[list(kept)])) < len(A):
                return lost
    return len(C)


@pytest.mark.parametrize("plant", PLANTS)
def test_false_sensors_and_their_bounds_match_brute_force(monkeypatch, plant):
    for A, C in cases(PLANTS[plant]):
        s = (fewest_losses(A, C) - 1) // 2
        assert false_sensors(eigenspaces(A, C)) == (None if s < 0 else (s, s))
        with monkeypatch.context() as patch:
            patch.setattr(redundancy, "_WORK", 0)
            bounds = false_sensors(eigenspaces(A, C))
        assert s < 0 or bounds.lower <= s <= bounds.upper


def test_any_two_of_thirty_random_sensors_observe_a_plane():
    C = np.random.default_rng(0).normal(size=(30, 1, 2))
    assert false_sensors(eigenspaces(np.eye(2), C)).exact == 14
