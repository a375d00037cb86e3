import numpy as np
import pytest

import fdinet
from tests.fdinet.estimators.support import assert_close, simulate

ROWS = ([[1, 0]], [[0, 1]], [[1, 1]], [[0, 0]], [[1, 0]], [[0, 0]])


def network(**changes):
    return {
        "steps": 200,
        "warmup": 50,
        "plant": {"states": ["p", "v"], "A": [[1, 0.5], [0, 1]], "Q": 0.1, "x0": [3, 1]},
        "sensors": [{"id": i, "C": C, "R": 1 + i} for i, C in enumerate(ROWS)],
        "network": {"generate": "regular", "degree": 2},
        "estimator": "resilient",
        "defense": "none",
    } | changes


class Boast(fdinet.Attack):
    """Adds 1 to the position, and scales the covariance that comes with it."""

    factor: float = fdinet.setting("What the covariance is multiplied by.")

    def forge(self, traffic, state):
        claimed = {"covariance": self.factor * traffic.message["covariance"]}
        return fdinet.Forgery(traffic.values + np.array([1, 0]), message=claimed)


def test_on_a_complete_graph_it_is_the_centralised_filter():
    data = network(network={"generate": "regular", "degree": 5})
    assert_close(simulate(data).estimates, simulate(data, estimator="centralised").estimates, 1e-6)


def test_its_covariance_never_understates_the_error():
    """This is what covariance intersection promises, however the estimates are correlated."""
    result = fdinet.simulate(fdinet.Scenario(network()), runs=40, keep=40)
    stated = result.table("messages")["covariance_1"].to_numpy()[-len(ROWS) :]
    errors = (result.estimates - result.truth[:, :, None])[:, 50:, :, 0]
    shares = np.mean(errors**2, axis=(0, 1)) / stated
    assert ((shares > 0.4) & (shares < 1.03)).all()


@pytest.mark.parametrize("factor", [1e-3, 1e-12])
def test_a_claim_to_know_more_than_all_sensors_together_gains_nothing(factor):
    def rmse(factor):
        attacks = [Boast(factor=factor, links=["1->2", "3->2", "0->2", "4->2", "5->2"])]
        data = network(network={"generate": "regular", "degree": 5})
        return fdinet.simulate(fdinet.Scenario(data), attacks=attacks).summary["rmse"]

    assert rmse(factor) == pytest.approx(rmse(1), rel=0.02)
