"""Whatever a message holds, the receiver's estimate stays finite and nothing warns."""

import numpy as np
import pytest

import fdinet
from fdinet.protocol.data import VALUE, Message
from node.core import NodeCore
from orchestrator.planning.plan import Plan
from tests.fdinet.estimators.support import LISTENING, Intersection, simulate
from tests.support import scenario_data, small

pytestmark = pytest.mark.filterwarnings("error")

INVALID = {
    "zero": [[0, 0], [0, 0]],
    "negative": [[-1, 0], [0, -1]],
    "indefinite": [[1, 2], [2, 1]],
    "singular": [[1, 1], [1, 1]],
    "singular, with rounding": [[0.1, 0.3], [0.3, 0.9]],
    "singular to the last bit": [[1, 1 - 2**-53], [1 - 2**-53, 1]],
    "not symmetric": [[1, 0.5], [0, 1]],
    "too small to invert": [[5e-324, 0], [0, 5e-324]],
    "nan": [[1, 0], [0, np.nan]],
    "inf": [[np.inf, 0], [0, 1]],
}
EXTREME = {
    "huge": [[1e308, 0], [0, 1e308]],
    "large": [[1e90, 0], [0, 1e90]],
    "tiny": [[1e-99, 0], [0, 1e-99]],
    "lopsided": [[1e99, 0], [0, 1e-99]],
    "nearly singular": [[1, 1 - 1e-11], [1 - 1e-11, 1]],
    "large and nearly singular": [[1e60, 1e60 - 1e49], [1e60 - 1e49, 1e60]],
}
MATRICES = INVALID | EXTREME
WITH_MATRIX = pytest.mark.parametrize(
    ("estimator", "part"),
    [("information", "information_matrix"), (Intersection(), "covariance")],
    ids=["information", "a user's"],
)
WINDOW = {"links": ["2->1"], "start": 3, "stop": 6}


def overwriting(part, value, late=0):
    class Overwrite(fdinet.Attack):
        def forge(self, traffic, state):
            message = {part: np.full(traffic.message[part].shape, value, float)}
            return fdinet.Forgery(traffic.values, traffic.labels - late, message=message)

    return Overwrite(**WINDOW)


def struck(estimator, attack, **changes):
    data = scenario_data(3, steps=8, defense="none") | changes
    return simulate(data, estimator=estimator, attacks=[attack])


@WITH_MATRIX
@pytest.mark.parametrize("kind", INVALID)
def test_an_invalid_matrix_is_a_lost_message(estimator, part, kind):
    forged = struck(estimator, overwriting(part, INVALID[kind]))
    dropped = struck(estimator, {"kind": "drop", "probability": 1} | WINDOW)
    assert forged.summary["lost_messages"] == 4
    np.testing.assert_array_equal(forged.estimates, dropped.estimates)


@WITH_MATRIX
@pytest.mark.parametrize("late", [0, 1])
@pytest.mark.parametrize("kind", EXTREME)
def test_an_extreme_matrix_silences_no_honest_node(estimator, part, kind, late):
    attack = overwriting(part, EXTREME[kind], late)
    result = struck(estimator, attack, clock={"max_age": 2 * late})
    assert np.isfinite(result.estimates).all()
    assert np.abs(result.filtered).max() < 1e50
    honest = np.array(result.links) != "2->1"
    assert np.isfinite(result.residuals[0, :, honest]).all()


@WITH_MATRIX
@pytest.mark.parametrize("kind", MATRICES)
def test_a_node_survives_the_bytes_of_a_forged_matrix(estimator, part, kind):
    plan = Plan(small(2, defense="none").replace(estimator=estimator), None)
    assignment = plan.assignment(plan.node_services[0])
    core, columns = NodeCore(7, assignment), assignment.model.layout.columns
    for step in range(1, 5):
        core.open(step)
        row = np.frombuffer(core.send()[0].values, VALUE).copy()
        assert np.isfinite(row).all()
        row[columns[part]] = np.ravel(MATRICES[kind])
        core.synchronizer.accept(Message(7, assignment.inbound[0].id, step, row.tobytes()))
        core.close()
        output = core.output()
        assert kind in EXTREME or np.isnan(output.residuals).all()
    assert np.isfinite(np.frombuffer(core.collect()[0].columns["estimates"], VALUE)).all()


@pytest.mark.parametrize("name", ["diffusion", "kalman-consensus"])
@pytest.mark.parametrize("value", [np.inf, -np.inf, 1e308, -1e99])
def test_a_wild_reading_is_missing_or_bounded(name, value):
    result = struck(name, overwriting("reading", value), defense="trimmed-mean")
    assert np.isfinite(result.summary["rmse"])
    assert result.summary["lost_messages"] == 0
    if np.isinf(value):
        missing = struck(name, overwriting("reading", np.nan), defense="trimmed-mean")
        np.testing.assert_array_equal(result.estimates, missing.estimates)


@pytest.mark.parametrize("name", LISTENING)
@pytest.mark.parametrize("factor", [1e308, -1e99])
def test_a_wild_estimate_is_bounded_even_for_an_attacker_that_listens(name, factor):
    wild = {"kind": "scale", "factor": factor} | WINDOW
    listener = {"kind": "optimal", "direction": [1, 1], "links": ["3->1"]}
    result = simulate(scenario_data(3, steps=10), estimator=name, attacks=[wild, listener])
    assert np.isfinite(result.estimates).all()
