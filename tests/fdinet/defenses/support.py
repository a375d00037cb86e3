"""What the tests of `calibrated` and `bad-data` share."""

import pytest

import fdinet

RESILIENT = {"estimator": "resilient", "defense": "bad-data"}
CALIBRATED = {"estimator": "consensus", "defense": "calibrated"}
ALONE = {"estimator": "local", "defense": "none"}

both = pytest.mark.parametrize("pair", [RESILIENT, CALIBRATED], ids=lambda pair: pair["defense"])


def simulate(data, runs=1, **changes):
    return fdinet.simulate(fdinet.Scenario(data | changes), runs=runs)


def bench(**changes):
    """Eleven voltage meters."""
    return fdinet.load_scenario("three-phase").to_dict() | changes
