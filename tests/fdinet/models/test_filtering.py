"""Sharing and reusing covariances changes no result."""

from copy import deepcopy

import numpy as np
import pytest

import fdinet
from fdinet.models.batch import Batch
from fdinet.models.filtering import CentralCovariance, Covariance
from fdinet.models.memo import Memo
from fdinet.models.own_filter import OwnFilter
from fdinet.simulation.precompute import prepared_model
from tests.support import scenario_data


@pytest.fixture
def model():
    return prepared_model(fdinet.Scenario(scenario_data(4, estimator="resilient")))


def test_a_memo_works_out_each_value_of_a_cycle_once():
    memo, asked = Memo(), []

    def double(x):
        asked.append(x.item())
        return 2 * x

    assert [memo.call(double, np.array([k % 3.0])).item() for k in range(6)] == [0, 2, 4] * 2
    assert asked == [0, 1, 2]


def test_central_covariances_of_one_model_keep_their_own_steps(model):
    U = model.constants["information"][None]
    plain, expected = Covariance(model, U[None], U[None]), {}
    for step in range(1, 101):
        expected[step] = plain.P[0]
        plain.correct(U.copy())
    ahead, behind = CentralCovariance(model), CentralCovariance(model)
    for step in range(1, 51):
        np.testing.assert_array_equal(ahead.at(2 * step - 1), expected[2 * step - 1])
        np.testing.assert_array_equal(deepcopy(ahead).at(2 * step), expected[2 * step])
        np.testing.assert_array_equal(ahead.at(2 * step), expected[2 * step])
        np.testing.assert_array_equal(behind.at(step), expected[step])


def test_equal_sensors_that_miss_unlike_readings_get_what_each_would_alone(model):
    nodes, random = np.arange(4), np.random.default_rng(0)
    readings = random.normal(size=(30, 4, model.outputs))
    readings[5:8] = np.nan
    readings[15:][random.random(readings[15:].shape) < 0.3] = np.nan
    together = OwnFilter(Batch(model, nodes, "defense"))
    alone = [OwnFilter(Batch(model, node[None], "defense")) for node in nodes]
    for step, reading in enumerate(readings, 1):
        deepcopy(together).advance(step, reading[::-1])
        innovations, _ = together.advance(step, reading)
        for node, own in enumerate(alone):
            innovation, _ = own.advance(step, reading[None, node])
            np.testing.assert_array_equal(innovations[node], innovation[0])
            np.testing.assert_array_equal(together.variances[node], own.variances[0])
