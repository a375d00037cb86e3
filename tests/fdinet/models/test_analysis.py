from dataclasses import replace

import numpy as np
import pytest
from scipy.linalg import block_diag

from fdinet.models import analysis
from fdinet.models.analysis import Analysis, analyse, error_matrix, spectral_radius
from fdinet.models.topology import generate
from tests.fdinet.support import model_of

pytestmark = pytest.mark.portability

REACTOR = np.array([[0.9719, -0.0013], [-0.0340, 0.8628]])
ROTATION = np.array([[0.6, -0.8], [0.8, 0.6]])
I2 = np.eye(2)


def network(edges, A, rows):
    return model_of(edges, A, np.array(rows, float)[:, None, :], R=0.5, Q=I2)


def mixed(kind, count, A):
    rows = np.random.default_rng(0).normal(size=(count, 2))
    return network(generate(kind, count, None, 0), A, rows)


def test_the_error_matrix_is_one_step_of_the_estimator():
    model, rng = mixed("geometric", 12, REACTOR), np.random.default_rng(1)
    kept, error = rng.random(model.links) < 0.6, rng.normal(size=(12, 2))
    expected = np.einsum("kij,kj->ki", model.A - model.K @ model.C, error)
    for i, j in zip(model.receivers[kept], model.senders[kept], strict=True):
        expected[i] -= 0.1 * model.A @ (error[i] - error[j])
    assert error_matrix(model, 0.1, kept) @ error.ravel() == pytest.approx(expected.ravel())


def test_with_no_link_kept_each_node_is_its_own_filter():
    model = mixed("ring", 5, REACTOR)
    kept, local = np.zeros(model.links, bool), model.A - model.K @ model.C
    assert error_matrix(model, 0.1, kept).toarray() == pytest.approx(block_diag(*local))
    assert spectral_radius(model, 0.1, kept) == pytest.approx(
        np.abs(np.linalg.eigvals(local)).max()
    )


@pytest.mark.parametrize("kind", ["geometric", "regular", "grid", "ring", "star"])
@pytest.mark.parametrize("A", [REACTOR, I2, 1.05 * ROTATION])
@pytest.mark.parametrize("share", [1, 0.7])
def test_the_estimate_agrees_with_the_exact_radius(monkeypatch, kind, A, share):
    model = mixed(kind, 80, A)
    kept = np.random.default_rng(2).random(model.links) < share
    weight = 1 / 80 if kind == "star" else 0.1
    exact = spectral_radius(model, weight, kept)
    monkeypatch.setattr(analysis, "DENSE_ROWS", 0)
    assert spectral_radius(model, weight, kept) == pytest.approx(exact, abs=1e-6)


@pytest.mark.parametrize("consensus", [0.1, 0.6])
def test_crowded_eigenvalues_on_a_long_ring(consensus):
    model = network(generate("ring", 5000, None, 0), REACTOR, [[0, 1]] * 5000)
    # With identical sensors, F splits into one block for each eigenvalue of the Laplacian.
    mu = 2 - 2 * np.cos(2 * np.pi * np.arange(5000) / 5000)
    blocks = (1 - consensus * mu)[:, None, None] * REACTOR - model.K[0] @ model.C[0]
    exact = np.abs(np.linalg.eigvals(blocks)).max()
    assert spectral_radius(model, consensus) == pytest.approx(exact, abs=1e-5)


@pytest.mark.parametrize("count", [10, 3000])
def test_a_state_that_nobody_observes_is_never_reported_stable(count):
    assert (
        spectral_radius(network(generate("ring", count, None, 0), I2, [[1, 0]] * count), 0.1) >= 1
    )


def test_a_node_that_keeps_no_link_loses_what_its_neighbours_saw():
    model = network(generate("ring", 1000, None, 0), I2, [[1, 0], [0, 1]] * 500)
    assert spectral_radius(model, 0.1) < 0.95
    assert spectral_radius(model, 0.1, model.receivers != 7) == pytest.approx(1, abs=1e-9)


def test_errors_that_vanish_at_once_have_radius_zero():
    assert spectral_radius(mixed("ring", 600, 0 * I2), 0.1) == 0


def test_analyse_a_path_and_a_loner():
    rows = [[1, 0], [0, 1], [0, 2], [0, 3], [1, 0]]
    assert analyse(network([[0, 1], [1, 2], [2, 3]], 0.995 * I2, rows)) == Analysis(
        nodes=5,
        edges=3,
        one_way_links=0,
        min_degree=0,
        mean_degree=1.2,
        max_degree=2,
        components=2,
        unreached=[],
        network_observable=True,
        observable_alone=0,
        blind_neighbourhoods=["n2", "n3", "n4"],
        uninformed=[],
    )


def test_observability_goes_through_the_dynamics():
    model = network([[0, 1], [1, 2]], REACTOR, [[0, 1], [0, 1e-9], [0, 0]])
    coupled, uncoupled = analyse(model), analyse(replace(model, A=0.9 * I2))
    assert (coupled.observable_alone, coupled.blind_neighbourhoods) == (2, [])
    assert (uncoupled.observable_alone, uncoupled.network_observable) == (0, False)


def test_a_single_node():
    model = network([], REACTOR, [[0, 1]])
    found = analyse(model)
    assert (found.edges, found.components, found.network_observable) == (0, 1, True)
    assert spectral_radius(model, 0.1) < 1


def test_one_way_links_leave_their_first_sender_unreached():
    both_ways = network([[0, 1], [1, 2]], I2, [[1, 0], [0, 1], [0, 1]])
    # n0 -> n1 <-> n2
    model = replace(both_ways, senders=np.array([0, 2, 1]), degree=np.array([0, 2, 1]))
    found = analyse(model)
    assert (found.edges, found.one_way_links, found.components) == (2, 1, 1)
    assert (found.unreached, found.uninformed) == (["n0"], ["n0"])
    assert found.blind_neighbourhoods == ["n0", "n2"]
    assert spectral_radius(both_ways, 0.1) < spectral_radius(model, 0.1) == 1
