"""Models at which a textbook Kalman filter overflows, or divides by zero."""

import numpy as np
import pytest

import fdinet
from tests.fdinet.estimators.support import EVERY, KALMAN, assert_close, simulate
from tests.support import scenario_data

pytestmark = pytest.mark.filterwarnings("error")
COOPERATING = ["kalman-consensus", "diffusion", "information"]


def with_plant(nodes=3, steps=40, **plant):
    data = scenario_data(nodes, steps=steps, defense="none")
    return data | {"plant": data["plant"] | plant}


def unseen_mode(growth, angle, steps):
    """Sensors 1 and 2 see only the stable mode. No noise excites the other, so x stays finite."""
    T = np.array([[np.cos(angle), -np.sin(angle)], [np.sin(angle), np.cos(angle)]])
    A = T @ np.diag([0.9, growth]) @ T.T
    data = with_plant(2, steps, A=A.tolist(), x0=0, noise_bound=0)
    return data | {"sensors": {"count": 2, "C": [T[:, 0].tolist()], "R": 0.1}}, T[:, 0]


@pytest.mark.parametrize("angle", [0, 0.6])
@pytest.mark.parametrize("name", EVERY)
def test_an_unstable_mode_that_nobody_sees_leaves_the_estimates_finite(name, angle):
    # The textbook's variance, 10^4k, overflows at step 78.
    data, seen = unseen_mode(100, angle, 100)
    result = simulate(data, estimator=name)
    assert np.isfinite(result.estimates).all()
    assert np.isfinite(result.summary["rmse"])
    if not angle:
        assert np.abs(result.estimates @ seen).max() < 2
    assert result.summary["lost_messages"] == 0 or angle


@pytest.mark.parametrize("name", KALMAN)
@pytest.mark.parametrize(
    "plant",
    [
        {"Q": [[1, 1], [1, 1]]},
        {"Q": [[0, 0], [0, 1]], "A": [[0.5, 0], [0, 0.8]]},
        {"Q": 0},
        {"Q": 0, "guess": {"mean": [3, 3], "covariance": 10}},
        {"Q": 0, "A": [[0.1, 0], [0, 1]], "guess": {"covariance": 1}, "steps": 70},
        {"Q": 0, "A": [[0.55, 0.45], [0.45, 0.55]], "guess": {"covariance": 1}, "steps": 70},
        {"Q": [[0, 0], [0, 1]], "A": 0.1, "B": [1, 0], "input": 5, "steps": 70}
        | {"guess": {"covariance": 1}},
        {"A": 0},
        {"guess": {"mean": [1e3, -1e3], "covariance": 1e30}},
        {"guess": {"covariance": 0}},
        {"x0": [1e7, -1e7], "A": 1},
        {"x0": [1e7, -1e7], "A": 1, "Q": [[1, 1], [1, 1]]},
    ],
    ids=str,
)
def test_a_singular_or_extreme_plant_gives_the_kalman_filter(name, plant):
    """On a complete graph, each of them is one filter that hears some of the equal sensors."""
    data = with_plant(**plant)
    unlimited = {"level": 1e50} if name == "saturated" else {}
    result = simulate(data, estimator={"name": name} | unlimited)
    model, y = result.scenario.model, result.readings[0]
    y = y[:, 0] if name in ("local", "lfre") else y.mean(axis=1)
    noise = np.eye(2) * (0.1 if name in ("local", "lfre", "saturated", "information") else 0.1 / 3)
    x, P = model.guess, model.guess_covariance
    for k in range(len(y)):
        K = P @ np.linalg.inv(P + noise)
        x = x + K @ (y[k] - x)
        assert_close(result.filtered[0, k, 0], x, 1e-6 + 1e-9 * np.abs(x).max())
        x, P = model.predict(x, k + 1), model.A @ K @ noise @ model.A.T + model.Q
    assert result.summary["lost_messages"] == 0


@pytest.mark.parametrize("name", COOPERATING)
def test_a_vague_guess_with_sensors_that_each_see_a_part(name):
    data = with_plant(2, guess={"mean": [50, -50], "covariance": 1e20}) | {"warmup": 20}
    data["sensors"] = [{"id": 1, "C": [[1, 1]], "R": 0.1}, {"id": 2, "C": [[1, -2]], "R": 0.1}]
    summary = simulate(data, estimator=name).summary
    assert summary["rmse"] < 1.2 * summary["rmse_centralised"]
    assert summary["lost_messages"] == 0


@pytest.mark.parametrize("name", KALMAN)
def test_a_vague_guess_is_forgotten_by_a_sensor_that_sees_a_mixture(name):
    def later(covariance):
        data = with_plant(2, 30, A=[[0.9, 0.4], [0, 0.7]], guess={"covariance": covariance})
        data["sensors"] = {"count": 2, "C": [[1, 0.7]], "R": 0.1}
        return simulate(data, estimator=name).estimates[0, 2:]

    # An information matrix cannot hold the first reading beside so vague a guess, and forgets it.
    first = 20 if name in ("information", "resilient") else 0
    assert_close(later(1e20)[first:], later(1e7)[first:], 1e-2)


def test_a_guess_in_large_units_is_not_trusted_by_a_node_that_cannot_read_it():
    guess = {"mean": [0, 0], "covariance": [[1, 0], [0, 1e12]]}
    data = with_plant(3, 5, A=1, Q=0, x0=[0, 1e6], guess=guess)
    data["sensors"] = [{"id": i, "C": [[1, 0]], "R": 1e-10} for i in (1, 2)]
    data["sensors"].append({"id": 3, "C": [[0, 1]], "R": 1e4})
    result = simulate(data, estimator="information", network={"edges": [[1, 2], [2, 3]]})
    assert_close(result.filtered[0, -1, :, 1], 1e6, 500)


@pytest.mark.parametrize("noise", [0, 1])
@pytest.mark.parametrize("name", COOPERATING)
def test_a_blind_sensor_learns_from_its_neighbours(name, noise):
    data = with_plant(A=1)
    data["sensors"][0] |= {"C": [[0, 0]], "R": noise}
    result = simulate(data, estimator=name)
    assert np.abs(result.filtered[0, :, 0] - result.truth[0]).mean() < 0.3


@pytest.mark.parametrize("noise", [0, [[1, 1], [1, 1]]])
@pytest.mark.parametrize("name", KALMAN)
def test_a_sensor_without_noise_is_refused(name, noise):
    data = with_plant()
    data["sensors"][1]["R"] = noise
    with pytest.raises(fdinet.InputError, match=rf"estimator: {name}: .* sensor 2 .* some noise"):
        simulate(data, estimator=name)
    assert simulate(data).summary["rmse_centralised"] is None


@pytest.mark.parametrize("edges", [[[1, 2]], []], ids=["one", "all"])
@pytest.mark.parametrize("name", COOPERATING)
def test_an_isolated_node_is_the_local_filter(name, edges):
    data = with_plant() | {"network": {"edges": edges}, "defense": "scheduler"}
    alone, local = (simulate(data, estimator=each).estimates[0, :, 2] for each in (name, "local"))
    assert_close(alone, local)


@pytest.mark.parametrize("name", COOPERATING)
def test_a_large_hub_does_no_worse_than_alone(name):
    data = with_plant(steps=15) | {"network": {"generate": "star"}}
    data["sensors"] = {"count": 400, "C": 1, "R": 0.1}
    star, local = (simulate(data, estimator=each) for each in (name, "local"))
    errors = [np.abs(each.filtered[0, :, 0] - each.truth[0]).mean() for each in (star, local)]
    assert errors[0] < errors[1]
    assert star.summary["rmse_filtered"] < 1.05 * local.summary["rmse_filtered"]
