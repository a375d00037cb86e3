import numpy as np
import pytest
from scipy.linalg import solve_discrete_are

from fdinet.models.kalman import observable_subspaces, steady_state_gains

pytestmark = [pytest.mark.portability, pytest.mark.filterwarnings("error")]

REACTOR = np.array([[0.9719, -0.0013], [-0.0340, 0.8628]])
I2 = np.eye(2)


def matrices(*given):
    return [np.atleast_2d(np.array(matrix, float)) for matrix in given]


def gain(*system):
    A, Q, C, R = matrices(*system)
    return steady_state_gains(A, Q, C[None], R[None])[0]


def reference(*system):
    A, Q, C, R = matrices(*system)
    P = solve_discrete_are(A.T, C.T, Q, R)
    return A @ P @ C.T @ np.linalg.inv(C @ P @ C.T + R)


def close(expected):
    return pytest.approx(np.array(expected), rel=1e-10, abs=1e-10)


def covariance(rng, size):
    root = rng.normal(size=(size, size))
    return root @ root.T + 0.1 * np.eye(size)


@pytest.mark.parametrize("n", [1, 2, 3, 6])
@pytest.mark.parametrize("m", [1, 2, 4])
def test_random_systems_match_scipy(n, m):
    rng = np.random.default_rng([n, m])
    for radius in [0.5, 1.0, 1.3]:
        A, Q = rng.normal(size=(n, n)), covariance(rng, n)
        A *= radius / np.abs(np.linalg.eigvals(A)).max()
        C, R = rng.normal(size=(5, m, n)), np.array([covariance(rng, m) for _ in range(5)])
        expected = [reference(A, Q, *sensor) for sensor in zip(C, R, strict=True)]
        assert steady_state_gains(A, Q, C, R) == close(expected)


@pytest.mark.parametrize(
    "system",
    [
        pytest.param((REACTOR, 0.5 * I2, [0, 0.3], 0.5), id="reactor"),
        pytest.param(([[1.1, 0], [0.4, 0.9]], [[1, 0.5], [0.5, 1]], [1, 0], 1), id="detectable"),
        pytest.param((REACTOR, I2, [0, 1], 0), id="no sensor noise"),
        pytest.param((REACTOR, I2, I2, [[1, 1], [1, 1]]), id="singular R"),
        pytest.param(([[1, 1], [0, 1]], np.diag([0, 1]), [1, 0], 0), id="singular C Q C' + R"),
        pytest.param((REACTOR, 0 * I2, [0, 1], 1), id="no plant noise, stable"),
        pytest.param((2, 0, 1, 1), id="no plant noise, unstable"),
        pytest.param((1, 1e-8, 1, 1), id="slow"),
        pytest.param((0 * I2, I2, [1, 0], 1), id="no memory"),
    ],
)
def test_special_systems_match_scipy(system):
    assert gain(*system) == close(reference(*system))


@pytest.mark.parametrize("unseen", [1.0, -1.0, 3.0])
@pytest.mark.parametrize("angle", [0, 0.7])
def test_an_undetectable_sensor_corrects_only_what_it_observes(unseen, angle):
    T = np.array([[np.cos(angle), -np.sin(angle)], [np.sin(angle), np.cos(angle)]])
    K = gain(T @ [[1.1, 0], [0.3, unseen]] @ T.T, I2, T[:, 0], 0.5)
    assert close([reference(1.1, 1, 1, 0.5)[0], [0]]) == T.T @ K


@pytest.mark.parametrize("A", [REACTOR, I2, 2 * I2])
@pytest.mark.parametrize("R", [0, 1])
def test_a_sensor_that_sees_nothing_has_no_gain(A, R):
    assert not gain(A, I2, [0, 0], R).any()


@pytest.mark.parametrize("A", [I2, [[1, 1], [0, 1]], [[0.6, -0.8], [0.8, 0.6]]])
def test_a_marginal_plant_without_noise_needs_no_correction(A):
    assert np.abs(gain(A, 0 * I2, [1, 0], 1)).max() < 1e-6


def test_with_no_noise_at_all_the_gain_still_stabilises():
    A, C = matrices([[1.2, 1], [0, 1.1]], [1, 0])
    assert np.abs(np.linalg.eigvals(A - gain(A, 0 * I2, C, 0) @ C)).max() < 1


def test_degenerate_systems_get_a_gain_that_stabilises_what_is_observed():
    rng = np.random.default_rng(0)
    for _ in range(300):
        n, m = rng.integers(1, 6), rng.integers(1, 4)
        A, C, q, r = (
            rng.choice([0, 0, 0, 1, 1, -1, 0.5, 2], shape)
            for shape in [(n, n), (m, n), (n, 1), (m, 1)]
        )
        seen = observable_subspaces(A, C[None])[0]
        closed_loop = seen @ (A - gain(A, q @ q.T, C, r @ r.T) @ C) @ seen
        assert np.abs(np.linalg.eigvals(closed_loop)).max() < 1.001


def test_a_covariance_that_shrinks_to_nothing_does_not_underflow():
    A = np.array([[0, 2, -2, 0, 2], [0, -2, 2, 2, 4], [0, 0, -2, 1, 0], [1, 0, 2, 0, 0],
                  [1, 2, 1, 4, 2]]) / 2  # fmt: skip
    C = np.array([[1, 0, 1, 0, 1], [2, 1, 1, 1, 0], [-1, -1, 0, 1, 0.5]])
    K = gain(A, 0 * A, C, [[0.5, 0.5, 0], [0.5, 1, 0], [0, 0, 0]])
    assert np.abs(np.linalg.eigvals(A - K @ C)).max() < 1


def test_two_perfect_copies_of_a_reading_act_as_one():
    K = gain(REACTOR, I2, [[0, 1], [0, 1]], 0 * I2)
    assert K.sum(1, keepdims=True) == close(reference(REACTOR, I2, [0, 1], 0))


def test_padding_gets_zero_columns_and_changes_nothing():
    K = gain(REACTOR, I2, [[0, 1], [0, 0], [0, 0]], np.diag([0.5, 0, 0]))
    assert K[:, :1] == close(reference(REACTOR, I2, [0, 1], 0.5))
    assert not K[:, 1:].any()


def test_the_units_of_the_outputs_do_not_matter():
    units = np.diag([1e-9, 1e9])
    assert gain(REACTOR, I2, units, units**2) @ units == close(reference(REACTOR, I2, I2, I2))


def test_a_gain_is_the_same_to_the_last_bit_in_any_batch():
    rng = np.random.default_rng(0)
    which = rng.integers(20, size=60)
    C, R = rng.normal(size=(20, 1, 2))[which], 10 ** rng.uniform(-3, 3, (20, 1, 1))[which]
    alone = [gain(REACTOR, I2, *sensor) for sensor in zip(C, R, strict=True)]
    assert np.array_equal(steady_state_gains(REACTOR, I2, C, R), alone)


def test_weak_coupling_is_still_observable():
    A = np.eye(4) + 1e-6 * np.eye(4, k=1)
    seen = observable_subspaces(A, np.eye(4)[:, None, :])
    assert seen == close([np.diag(np.arange(4) >= first) * 1.0 for first in range(4)])
