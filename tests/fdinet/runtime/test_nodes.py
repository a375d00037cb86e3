import numpy as np
import pytest

import fdinet
from tests.fdinet.support import scenario

SCRATCH = np.empty((200, 2))


def in_scratch(x):
    SCRATCH[: len(x)] = x
    return SCRATCH[: len(x)]


def estimates(give, nodes):
    class Pull(fdinet.Estimator):
        def update(self, exchange, state):
            return give(0.5 * exchange.estimate + exchange.reading)

    return fdinet.simulate(scenario(nodes, steps=4), estimator=Pull(), defense="none").estimates


# The hub of the larger star is in a batch of its own.
@pytest.mark.parametrize("nodes", [3, 200])
@pytest.mark.parametrize("give", [in_scratch, lambda x: x.astype(object)], ids=["reused", "object"])
def test_an_estimators_answer_counts_only_by_its_values(give, nodes):
    np.testing.assert_array_equal(estimates(give, nodes), estimates(np.copy, nodes), strict=True)


@pytest.mark.parametrize("nodes", [3, 200])
def test_a_defense_may_restrain_all_nodes_to_one_state(nodes):
    class Fixed(fdinet.Defense):
        def decide(self, view, state):
            return ~view.present

        def restrain(self, prediction, state):
            return np.array([[3.0, 4.0]])

    result = fdinet.simulate(scenario(nodes, steps=3), defense=Fixed())
    assert (result.estimates[0, 1:] == [3, 4]).all()
