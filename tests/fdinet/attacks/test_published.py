"""The defining property of each attack that a paper names."""

import numpy as np
import pytest
from scipy.linalg import block_diag, solve_discrete_are, solve_discrete_lyapunov
from scipy.stats import chi2, norm

import fdinet
from fdinet.estimators import ESTIMATORS
from tests.support import scenario_data, small

STEALTHY = {"kind": "stealthy", "shift": {"theta_5": 0.02}, "sensors": [2, 5, 6, 7]}
FLIP = {"kind": "innovation-flip", "sensors": [1]}


def least_squares(result):
    """At each step, the weighted estimate from all readings, and its residuals."""
    model = result.scenario.model
    real = np.arange(model.outputs) < model.output_counts[:, None]
    R = block_diag(*(R[:m, :m] for R, m in zip(model.R, model.output_counts, strict=True)))
    whiten = np.linalg.inv(np.linalg.cholesky(R))
    H, z = whiten @ model.C[real], whiten @ result.readings[0][:, real].T
    x = np.linalg.lstsq(H, z)[0]
    return x.T, z - H @ x


def on_grid(*attacks):
    return fdinet.simulate("grid", steps=4, warmup=0, defense="none", attacks=list(attacks))


def test_stealthy_moves_the_least_squares_estimate_by_c_and_keeps_its_residual():
    (x, residuals), struck = least_squares(on_grid()), on_grid(STEALTHY)
    moved, after = least_squares(struck)
    np.testing.assert_allclose(moved - x, [[0, 0, 0, 0.02, 0, 0, 0]] * 4, atol=1e-12)
    np.testing.assert_allclose(after, residuals, atol=1e-9)
    assert struck.scenario.warnings == []


def test_stealthy_names_the_sensors_that_give_it_away():
    struck = on_grid(STEALTHY | {"sensors": [1, 5, 6]})
    assert struck.scenario.warnings[0].endswith("Add these to its `sensors`: 2, 7.")
    assert (
        np.square(least_squares(struck)[1]).sum() > 2 * np.square(least_squares(on_grid())[1]).sum()
    )
    assert np.flatnonzero(struck.falsified[0, 0]).tolist() == [4, 5]


def test_a_shift_that_follows_the_plant_also_moves_while_off_duty():
    data = scenario_data(2, steps=9)
    data["sensors"][1]["C"] = [[1, 0]]
    attack = {"kind": "stealthy", "sensors": [1], "shift": [0, 3], "start": 3}
    assert fdinet.Scenario(data | {"attacks": [attack]}).warnings == []
    attack |= {"follow": True, "duty": {"on": 1, "period": 2}}
    honest, struck = (fdinet.simulate(fdinet.Scenario(data), attacks=a) for a in ([], [attack]))
    expected = [np.linalg.matrix_power(data["plant"]["A"], k) @ [0, 3] for k in (0, 2, 4, 6)]
    np.testing.assert_allclose((struck.readings - honest.readings)[0, 2::2, 0], expected)
    assert struck.scenario.warnings[0].endswith("`sensors`: 2.")


def test_the_flip_raises_the_error_as_the_paper_says_with_the_same_alarms():
    scenario = small(
        1, steps=150, warmup=50, estimator="local", defense="none", network={"edges": []}
    )
    honest, struck = (
        fdinet.simulate(scenario, runs=60, attacks=a) for a in ([], [FLIP | {"start": 5}])
    )
    A, Q, R = scenario.model.A, scenario.model.Q, scenario.model.R[0]
    P = solve_discrete_are(A.T, np.eye(2), Q, R)
    K = P @ np.linalg.inv(S := P + R)

    before, after = ((r.readings - r.estimates)[:, 4:, 0] for r in (honest, struck))
    np.testing.assert_allclose(after, -before, atol=1e-9)
    alarms = (after @ np.linalg.inv(S) * after).sum(axis=-1) > chi2.ppf(0.95, 2)
    assert alarms.mean() == pytest.approx(0.05, abs=0.01)
    covariance = P - K @ P + 4 * solve_discrete_lyapunov(A, K @ S @ K.T)
    assert struck.summary["rmse_filtered"] ** 2 == pytest.approx(covariance.trace(), rel=0.1)
    assert struck.summary["rmse"] > 3 * honest.summary["rmse"]


def test_a_flip_that_is_added_late_starts_without_a_jump():
    plant = {"states": ["a", "b"], "A": 1, "Q": 0.01, "x0": 0, "B": [1, 0], "input": 1}
    late = FLIP | {"start": 50, "added_at": 50}
    honest, struck = (
        fdinet.simulate(small(steps=55, plant=plant, attacks=a)) for a in ([], [late])
    )
    assert 0 < np.abs(struck.readings - honest.readings).max() < 5


@pytest.mark.parametrize("estimator", ["consensus", "diffusion"])
def test_dissensus_cancels_the_pull_of_the_honest_neighbours(estimator):
    pulls = []

    class Watch(fdinet.Defense):
        def prepare(self, batch):
            return batch.weights if estimator == "diffusion" else batch.real

        def decide(self, view, weights):
            pulls.append(np.abs((view.gaps * weights[..., None]).sum(axis=1)).sum(axis=1))
            return ~view.present

    # Sensor 2 has the most neighbours, so the weights into sensor 1 differ.
    edges = [[1, 2], [1, 3], [1, 4], [2, 3], [2, 5], [2, 6], [2, 7]]
    attack = {"kind": "dissensus", "links": ["2->1"]}
    fdinet.simulate(
        small(7, network={"edges": edges}, estimator=estimator, defense=Watch(), attacks=[attack])
    )
    assert np.max(pulls, axis=0)[0] < 1e-12 < 0.1 < np.max(pulls, axis=0)[1]


@pytest.mark.parametrize(("z", "deviations"), [(2, 2), ("paper", norm.ppf(4 / 6))])
def test_alie_stays_z_deviations_below_the_honest_mean(z, deviations):
    result = fdinet.simulate(small(9, attacks=[{"kind": "alie", "from": [7, 8, 9], "z": z}]))
    honest = result.estimates[0, :, :6]
    lie = honest.mean(axis=1) - deviations * honest.std(axis=1, ddof=1)
    residuals = result.residuals[0, :, result.links.index("9->1")]
    np.testing.assert_allclose(residuals, np.linalg.norm(honest[:, 0] - lie, axis=1), atol=1e-12)


@pytest.mark.parametrize("estimator", ESTIMATORS.shipped())
def test_they_keep_their_schedules_under_every_estimator(estimator):
    schedule = {"start": 3, "duty": {"on": 2, "period": 4}}
    on_links = schedule | {"when": {"state": "a", "below": 99}}
    on_sensors = schedule | {"when": {"output": 1, "below": 99}}
    attacks = [
        FLIP | on_sensors,
        {"kind": "stealthy", "sensors": [2], "shift": {"a": 1}, "follow": True} | on_sensors,
        {"kind": "alie", "links": ["2->1"]} | on_links,
        {"kind": "dissensus", "links": ["3->1"]} | on_links,
    ]
    result = fdinet.simulate(small(5, steps=9, estimator=estimator, attacks=attacks))
    for flags in (result.falsified, result.attacked):
        assert flags[0].sum(axis=1).tolist() == [0, 0, 2, 2, 0, 0, 2, 2, 0]
    assert np.isfinite(result.estimates).all()


@pytest.mark.parametrize(
    ("attack", "advice"),
    [
        ({"shift": {"c": 1}}, "'c' is no state"),
        ({"shift": {"a": "x"}}, r"shift: cannot be .* a list with an entry"),
        ({"shift": [1]}, "needs 2 entries"),
        ({"shift": [0, 0]}, "all zeros"),
        ({"shift": [1, 0], "sensors": [], "links": ["2->1"]}, "falsifies readings"),
    ],
)
def test_a_stealthy_attack_that_makes_no_sense_is_refused(attack, advice):
    with pytest.raises(fdinet.InputError, match=advice):
        small(attacks=[{"kind": "stealthy", "sensors": [1]} | attack])
