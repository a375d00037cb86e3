"""The Kalman-type estimators against other people's code, and against their equations."""

import numpy as np
import pytest
from scipy.linalg import block_diag

from tests.fdinet.estimators.support import (
    COMPLETE,
    EDGES,
    EVERY,
    GUESS,
    INPUTS,
    KALMAN,
    P0,
    STEPS,
    A,
    B,
    C,
    Q,
    R,
    assert_close,
    awkward,
    simulate,
)

# `make test-lowest` collects this file without the references installed.
filterpy = pytest.importorskip("filterpy.kalman")
predict, update = filterpy.predict, filterpy.update

NODES = range(len(C))
NEIGHBOURS = [[a + b - i for a, b in EDGES if i in (a, b)] for i in NODES]


def metropolis(i):
    weights = {j: 1 / (1 + max(len(NEIGHBOURS[i]), len(NEIGHBOURS[j]))) for j in NEIGHBOURS[i]}
    return weights | {i: 1 - sum(weights.values())}


def corrected(x, P, readings, sensors):
    """FilterPy's update with those of these sensors' readings that are there."""
    y = np.concatenate([readings[j, : len(C[j])] for j in sensors])
    if not (have := ~np.isnan(y)).any():
        return x, P
    noise = block_diag(*(R[j] for j in sensors))[np.ix_(have, have)]
    return update(x, P, y[have], noise, np.vstack([C[j] for j in sensors])[have])


def assert_follows(result, step):
    """`step` turns every node's prior (x, P) and the readings into every node's posterior."""
    priors = [(GUESS, P0)] * len(C)
    for k in range(STEPS):
        posteriors = step(priors, result.readings[0, k])
        assert_close(result.estimates[0, k], [x for x, _ in priors])
        assert_close(result.filtered[0, k], [x for x, _ in posteriors])
        priors = [predict(x, M, A, Q, INPUTS[k], B) for x, M in posteriors]


@pytest.mark.parametrize("name", ["local", "centralised"])
def test_filterpy_agrees(tmp_path, name):
    def step(priors, readings):
        return [corrected(*priors[i], readings, [i] if name == "local" else NODES) for i in NODES]

    result = simulate(awkward(tmp_path), tmp_path, estimator=name)
    assert {0, 1, 2, 3} == set(np.isnan(result.readings[0, :, 2]).sum(axis=1))
    assert_follows(result, step)


def test_stone_soup_agrees_on_covariance_intersection(tmp_path):
    from stonesoup.mixturereducer.gaussianmixture import CovarianceIntersection
    from stonesoup.types.state import GaussianState

    def step(priors, readings):
        own = [GaussianState(*corrected(*priors[i], readings, [i])) for i in NODES]
        fused = [
            CovarianceIntersection.merge_components(*(own[j] for j in w), weights=[*w.values()])
            for w in map(metropolis, NODES)
        ]
        return [(np.array(f.state_vector, float).ravel(), np.array(f.covar, float)) for f in fused]

    assert_follows(simulate(awkward(tmp_path), tmp_path, estimator="information"), step)


@pytest.mark.parametrize("epsilon", [None, 0.05])
def test_kalman_consensus_follows_its_equations(tmp_path, epsilon):
    def node(i, priors, readings):
        x, P = priors[i]
        psi, M = corrected(x, P, readings, [i, *NEIGHBOURS[i]])
        G = (epsilon or 0.65 / 3) * P / (1 + np.linalg.norm(P, "fro"))
        return psi + G @ sum(priors[j][0] - x for j in NEIGHBOURS[i]), M

    estimator = {"name": "kalman-consensus", "epsilon": epsilon}
    result = simulate(awkward(tmp_path), tmp_path, estimator=estimator)
    assert_follows(result, lambda *known: [node(i, *known) for i in NODES])


def test_diffusion_is_the_papers_filter_with_two_exchanges(tmp_path):
    result = simulate(awkward(tmp_path), tmp_path, estimator="diffusion")
    priors = [(GUESS, P0)] * len(C)
    for k in range(STEPS):
        psi = [corrected(*priors[i], result.readings[0, k], [i, *NEIGHBOURS[i]]) for i in NODES]
        assert_close(result.filtered[0, k], [x for x, _ in psi])
        mixed = [sum(w * psi[j][0] for j, w in metropolis(i).items()) for i in NODES]
        priors = [predict(mixed[i], psi[i][1], A, Q, INPUTS[k], B) for i in NODES]


@pytest.mark.parametrize("runs", [1, 3])
def test_the_limit_is_the_centralised_estimators_error(runs):
    data = awkward(warmup=4)
    centre = simulate(data, runs=runs, estimator="centralised").summary
    other = simulate(data, runs=runs, estimator="diffusion").summary
    assert other["rmse_centralised"] == pytest.approx(centre["rmse"], rel=1e-12)
    assert centre["rmse_filtered"] < centre["rmse"] < other["rmse"]


def test_rmse_filtered_is_the_error_of_the_filtered_estimates():
    result = simulate(awkward(warmup=4), runs=2, estimator="information")
    squares = ((result.filtered - result.truth[:, :, None])[:, 4:] ** 2).sum(axis=-1)
    assert result.summary["rmse_filtered"] == pytest.approx(np.sqrt(squares.mean()))


@pytest.mark.parametrize("name", ["kalman-consensus", "diffusion", "information"])
def test_a_node_that_keeps_no_link_is_the_local_filter(tmp_path, name):
    data = awkward(tmp_path, COMPLETE, defense="isolate")
    alone, local = (simulate(data, tmp_path, estimator=each) for each in (name, "local"))
    assert_close(alone.estimates, local.estimates)
    assert_close(alone.filtered, local.filtered)


@pytest.mark.parametrize("name", EVERY)
def test_a_run_has_the_same_bits_alone_and_among_many(name):
    attack = {"kind": "optimal", "direction": [1, 0, 1], "per_node": 1, "start": 5}
    data = awkward(steps=10, defense="largest", attacks=[attack])
    many, one = simulate(data, runs=70, estimator=name), simulate(data, estimator=name, seed=69)
    np.testing.assert_array_equal(many.estimates[-1], one.estimates[0])
    np.testing.assert_array_equal(many.residuals[-1], one.residuals[0])


@pytest.mark.parametrize("name", KALMAN)
def test_a_node_has_the_same_bits_beside_a_hub_that_pads_it(name):
    data = awkward(estimator={"name": name} | ({"epsilon": 0.1} if "consensus" in name else {}))
    if name == "centralised":
        extra = [{"id": 10 + i, "C": [[0, 0, 0]], "R": 1} for i in range(12)]
    else:
        extra = [{"id": 10 + i, "C": [[1, i, 0]], "R": 1} for i in range(12)]
    edges = EDGES + [[10, 10 + i] for i in range(1, 12)]
    wide = simulate(data | {"sensors": data["sensors"] + extra, "network": {"edges": edges}})
    np.testing.assert_array_equal(wide.estimates[:, :, : len(C)], simulate(data).estimates)
