import numpy as np
import pytest

from fdinet.models.plant import Plant, Readings
from tests.fdinet.support import PLANT, scenario

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

nan = np.nan


def states(case, steps, seed=0):
    return Plant(case.model, case.measurements, np.array([seed])).states(np.arange(1, steps + 1))[
        :, 0
    ]


def readings(case, steps):
    source = Readings(case.model, case.measurements)
    return np.array([source.at(step) for step in range(1, steps + 1)])


def process_noise(steps, **plant):
    case = scenario(plant=PLANT | plant)
    x = states(case, steps + 1)
    return x[1:] - x[:-1] @ case.model.A.T


def sensor_noise(steps, **sensor):
    case = scenario(sensors={"count": 2, "C": 1} | sensor)
    return readings(case, steps) - states(case, steps)[:, None]


@pytest.mark.parametrize("A", [PLANT["A"], 1, [[1, 0.1], [0, 1]], [[0, -1.01], [1.01, 0]]])
def test_the_recursion_holds_across_block_borders(A):
    assert states(scenario(plant=PLANT | {"A": A}), 1).tolist() == [PLANT["x0"]]
    # With A = 0, the state is the noise itself.
    np.testing.assert_allclose(process_noise(800, A=A), process_noise(800, A=0), atol=1e-8)


def test_steps_can_be_asked_for_in_any_order():
    case = scenario()
    x, plant = states(case, 600), Plant(case.model, case.measurements, np.array([0]))
    for steps in map(np.array, ([600], [2, 256, 257], [513], [1])):
        assert (plant.states(steps)[:, 0] == x[steps - 1]).all()


def test_an_unstable_plant_stays_finite():
    assert np.isfinite(readings(scenario(plant=PLANT | {"A": 1000}), 600)).all()


@pytest.mark.parametrize("covariance", [[[2, 0.6], [0.6, 0.5]], [[1, -1], [-1, 1]]])
def test_noise_has_its_covariance_and_is_independent(covariance):
    w, v = process_noise(12_000, Q=covariance), sensor_noise(12_000, R=covariance)
    draws = np.hstack([w[1:], w[:-1], v[1:, 0], v[1:, 1]])
    moments = draws.T @ draws / len(draws)
    np.testing.assert_allclose(moments, np.kron(np.eye(4), covariance), atol=0.08)


@pytest.mark.parametrize("bound", [0, 0.05, 1])
@pytest.mark.parametrize(("noise", "key"), [(process_noise, "Q"), (sensor_noise, "R")])
def test_noise_bound_shortens_only_longer_vectors(bound, noise, key):
    free = noise(200, **{key: 0.5})
    shortened = free * np.minimum(1, bound / np.linalg.norm(free, axis=-1, keepdims=True))
    np.testing.assert_allclose(noise(200, noise_bound=bound, **{key: 0.5}), shortened, atol=1e-12)


def test_a_gap_in_the_trace_silences_only_the_outputs_that_read_it(tmp_path):
    (tmp_path / "x.csv").write_text("t,b,a\n1,2,1\n2,,3\n3,,\n4,6,5\n")
    plant = PLANT | {"trace": {"file": "x.csv", "columns": ["a", "b"]}}
    sensors = {"count": 2, "C": [[1, 0], [1, 1]], "R": 0}
    case = scenario(folder=tmp_path, plant=plant, sensors=sensors)
    assert (case.steps, case.truth_known) == (4, True)
    np.testing.assert_array_equal(states(case, 4), [[1, 2], [3, nan], [nan, nan], [5, 6]])
    expected = [[1, 3], [3, nan], [nan, nan], [5, 11], [nan, nan]]
    np.testing.assert_array_equal(readings(case, 5)[:, 1], expected)


def test_nan_marks_a_gap_in_a_lone_column(tmp_path):
    (tmp_path / "y.csv").write_text("y\n1\nNaN\n3\n")
    sensor = {"id": 1, "C": [1, 0], "R": 1, "source": {"file": "y.csv", "columns": "y"}}
    y = readings(scenario(folder=tmp_path, sensors=[sensor]), 3)
    np.testing.assert_array_equal(y.ravel(), [1, nan, 3])


def test_recordings_are_read_without_noise_until_they_end(tmp_path):
    (tmp_path / "long.csv").write_text("u,v\n1,2\n,4\n5,6\n")
    (tmp_path / "short.csv").write_text("u\n7\n")
    sensors = [
        {"id": 1, "C": 1, "R": 1, "source": {"file": "long.csv", "columns": ["v", "u"]}},
        {"id": 2, "C": [1, 0], "R": 1, "source": {"file": "short.csv", "columns": "u"}},
    ]
    case = scenario(folder=tmp_path, sensors=sensors)
    assert (case.steps, case.truth_known) == (3, False)
    assert case.warnings == ["short.csv ends at step 1; its sensors then go silent."]
    y = readings(case, 3)
    np.testing.assert_array_equal(y[:, 0], [[2, 1], [4, nan], [6, 5]])
    np.testing.assert_array_equal(y[:, 1, 0], [7, nan, nan])
    second = np.array([1])
    assert Readings(case.model.part(second), case.measurements.part(second)).at(1)[0, 0] == 7
