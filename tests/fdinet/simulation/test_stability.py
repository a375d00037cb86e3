import numpy as np
import pytest
from scipy.linalg import block_diag, solve_discrete_are

from fdinet import Estimator
from fdinet.estimators import ESTIMATORS
from fdinet.estimators.consensus import Consensus
from fdinet.models.analysis import adjacency, spectral_radius
from fdinet.simulation import stability as module
from fdinet.simulation.precompute import prepared_model
from fdinet.simulation.stability import stability
from tests.fdinet.support import scenario

ROTATION = 1.02 * np.array([[0.6, -0.8], [0.8, 0.6]])
ROWS = np.random.default_rng(0).normal(size=(6, 1, 2))
Q = 0.05 * np.eye(2)


class Unknown(Consensus):
    """As a subclass it is tried out, though its eigenvalues are known."""


class Deaf(Estimator):
    def correct(self, exchange, state):
        return exchange.estimate


@pytest.fixture(autouse=True)
def short_trials(monkeypatch):
    monkeypatch.setattr(module, "_MOST_STEPS", 450)


def judged(estimator, A, rows=ROWS, gain=None, **plant):
    sensors = [{"id": n, "C": C, "R": 1, "gain": gain} for n, C in enumerate(rows)]
    plant = {"states": ["a", "b"], "A": A, "Q": Q, "x0": 100, "B": [1, 0], "input": 3} | plant
    case = scenario(plant=plant, sensors=sensors, network={"generate": "ring"}, estimator=estimator)
    return stability(prepared_model(case), ESTIMATORS.build(case.estimator)), case.model


def radius(F):
    return np.abs(np.linalg.eigvals(F)).max()


def closed_loop(rows):
    """A (I - K C) of the steady Kalman filter on these rows."""
    C = rows.reshape(-1, 2)
    P = solve_discrete_are(ROTATION.T, C.T, Q, np.eye(len(C)))
    return ROTATION @ np.linalg.inv(np.eye(2) + P @ C.T @ C)


def diffusion_matrix(model):
    mixing = (adjacency(model).toarray() + np.eye(6)) / 3
    return block_diag(*(closed_loop(ROWS[row > 0]) for row in mixing)) @ np.kron(mixing, np.eye(2))


@pytest.mark.parametrize(
    ("name", "matrix"),
    [
        ("local", lambda model: block_diag(*map(closed_loop, ROWS))),
        ("centralised", lambda model: closed_loop(ROWS)),
        ("diffusion", diffusion_matrix),
    ],
)
def test_a_trial_finds_the_largest_eigenvalue(name, matrix):
    found, model = judged(name, ROTATION)
    assert found.rho == pytest.approx(radius(matrix(model)), abs=1e-3)
    assert found.stable


@pytest.mark.parametrize(
    ("A", "gain"), [(ROTATION, None), (ROTATION, [0.1, 0.1]), (ROTATION, [40, 0]), (0, None)]
)
def test_a_trial_agrees_with_the_papers_error_matrix(A, gain):
    found, model = judged(Unknown(consensus=0.2), A, gain=gain)
    exact = spectral_radius(model, 0.2)
    assert found.steps
    assert (found.rho, found.stable) == (pytest.approx(exact, rel=2e-3), exact < 1)


@pytest.mark.parametrize("name", ESTIMATORS.shipped())
def test_a_marginal_mode_that_nobody_sees_is_never_stable(monkeypatch, name):
    monkeypatch.setattr(module, "_WORK", 0)
    found, _ = judged(name, 1, [[[1, 0]]] * 6)
    assert found.rho >= 1
    assert found.stable is False


def test_a_mode_that_only_neighbours_see_needs_an_estimator_that_listens():
    rows = [[[1, 0]], [[0, 1]]] * 3
    verdicts = [judged(name, 1, rows)[0].stable for name in ("local", Deaf(), "information")]
    assert verdicts == [False, False, True]


def test_a_rate_that_has_not_settled_decides_nothing():
    # With no process noise the gain falls as 1 / k, and the rate creeps up to 1.
    found, _ = judged("centralised", 1, Q=0, guess={"covariance": 1})
    assert found.stable is None


def test_a_trial_that_the_networks_size_cuts_short_decides_nothing(monkeypatch):
    monkeypatch.setattr(module, "_WORK", 0)
    found, _ = judged("diffusion", ROTATION)
    assert (found.steps, found.stable) == (18, None)


def test_a_trial_has_no_channel_faults():
    cases = [scenario(estimator="diffusion", **more) for more in ({}, {"channel": {"quantum": 1}})]
    clean, rounded = (stability(case.model, ESTIMATORS.build(case.estimator)) for case in cases)
    assert rounded == clean
