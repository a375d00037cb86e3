"""Naming an estimator, giving it inputs, and what a user is told of a mistake in one."""

import numpy as np
import pytest

import fdinet
from tests.fdinet.estimators.support import INPUTS, STEPS, Intersection, awkward, record
from tests.support import small


class Weighted(Intersection):
    epsilon: float = fdinet.setting("Named as in kalman-consensus.", default=1.0)


def test_another_estimator_keeps_the_shared_settings_and_the_defense():
    first = small(defense={"name": "largest", "suspects": 1}, estimator=Weighted(epsilon=0.02))
    second = first.replace(estimator="kalman-consensus")
    assert second.estimator.settings == {"epsilon": 0.02}
    assert second.replace(estimator="diffusion").estimator.settings == {}
    assert second.defense == first.defense


def test_an_estimator_without_a_name_is_the_papers():
    scenario = small(estimator={"consensus": 0.07}).replace(estimator="consensus")
    assert (scenario.estimator.name, scenario.defense.name) == ("consensus", "scheduler")
    assert scenario.estimator.settings == {"consensus": 0.07}


def test_the_default_defense_follows_the_estimator_unless_one_is_named():
    class Wary(Intersection):
        default_defense = "largest"

    assert small().replace(seed=1).replace(estimator=Wary()).defense.name == "largest"
    assert small(defense="scheduler").replace(estimator=Wary()).defense.name == "scheduler"


@pytest.mark.parametrize(
    ("declared", "words"),
    [
        (["estimate"], "give each part its shape"),
        ({"estimate": 2}, "with n for the states"),
        ({"estimate": "n", "trust": "k"}, "shape of 'trust'"),
        ({"estimate": "nn"}, "shape of 'estimate' is \"n\""),
        ({"estimate": "n", "step": ""}, "cannot name a column"),
        ({"reading": "m"}, "needs either 'estimate'"),
        ({"information_vector": "n"}, "with 'information_matrix'"),
    ],
)
def test_a_wrong_message_is_explained(declared, words):
    class Wrong(Intersection):
        message = declared

    with pytest.raises(fdinet.InputError, match=f"estimator: .*Wrong: message: .*{words}"):
        small(estimator=Wrong())


def test_an_estimator_must_estimate():
    class Idle(fdinet.Estimator):
        pass

    with pytest.raises(fdinet.InputError, match="needs a method `correct` or `update`"):
        small(estimator=Idle())


@pytest.mark.parametrize(
    ("method", "answer", "words"),
    [
        ("send", None, r"send's 'estimate' .* \(4, 2\)"),
        ("send", {"estimate": np.zeros((4, 2))}, r"send's 'covariance' .* \(4, 2, 2\)"),
        ("correct", np.zeros(2), r"correct .* \(4, 2\)"),
        ("correct", None, r"correct .* \(4, 2\)"),
    ],
)
def test_a_wrong_shape_is_explained(method, answer, words):
    wrong = type("Wrong", (Intersection,), {method: lambda *_: answer})
    with pytest.raises(fdinet.RunError, match=f"Wrong.{words}"):
        fdinet.simulate(small(estimator=wrong()))


def test_a_recorded_input_drives_the_plant_and_sets_the_length(tmp_path):
    data = awkward(steps=None)
    data["plant"] |= {"input": record(tmp_path / "u.csv", INPUTS), "noise_bound": 0}
    result = fdinet.simulate(fdinet.Scenario(data, tmp_path))
    model, x = result.scenario.model, result.truth[0]
    assert len(x) == STEPS
    np.testing.assert_allclose(x[1:], x[:-1] @ model.A.T + INPUTS[:-1] @ model.B.T, atol=1e-12)


@pytest.mark.parametrize(
    ("inputs", "words"),
    [
        (INPUTS[:10], "more than the 10 rows of the input"),
        (np.where(np.arange(STEPS)[:, None] == 3, [1, np.nan], INPUTS), "no 'v1' for step 4"),
        (INPUTS[:, :1], "names 1, but needs 2"),
    ],
)
def test_an_input_must_be_known_at_every_step(tmp_path, inputs, words):
    data = awkward()
    data["plant"]["input"] = record(tmp_path / "u.csv", inputs)
    with pytest.raises(fdinet.InputError, match=words):
        fdinet.Scenario(data, tmp_path)
