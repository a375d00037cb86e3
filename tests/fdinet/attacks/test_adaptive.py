import numpy as np
import pytest

import fdinet
from tests.support import small

INTO_1 = {"links": ["2->1", "3->1"], "start": 11, "direction": [0, -2]}


class Fence(fdinet.Defense):
    def decide(self, view, state):
        return view.residuals > 0.7


def test_mimic_stays_within_the_honest_spread_and_pushes_one_way():
    clean = fdinet.simulate(small(6, defense="isolate"))
    struck = fdinet.simulate(small(6, defense="isolate", attacks=[{"kind": "mimic"} | INTO_1]))
    distances = np.abs(clean.estimates[0, 10:, 1:, 1] - clean.estimates[0, 10:, :1, 1])
    np.testing.assert_allclose(struck.residuals[0, 10:, 0], np.median(distances, axis=1))

    bare = fdinet.simulate(small(6, defense="none"))
    pushed = fdinet.simulate(small(6, defense="none", attacks=[{"kind": "mimic"} | INTO_1]), runs=1)
    assert (pushed.estimates - bare.estimates)[0, 11:, 0, 1].mean() < 0


def test_optimal_finds_the_edge_of_a_defense_that_it_has_never_met():
    result = fdinet.simulate(
        small(6, steps=30), defense=Fence(), attacks=[{"kind": "optimal"} | INTO_1]
    )
    assert result.summary["admitted_attacked"] == 1
    assert (result.residuals[0, 15:, :2] > 0.65).all()


@pytest.mark.parametrize("defense", ["scheduler", "largest", "calibrated"])
def test_optimal_is_admitted_by_a_defense_with_memory_or_ranks(defense):
    attack = {"kind": "optimal"} | INTO_1 | {"start": 101}
    result = fdinet.simulate(small(7, steps=140, defense=defense, attacks=[attack]))
    assert result.summary["admitted_attacked"] > 0.8
    assert result.residuals[0, 100:, :2].mean() > 0.03


def test_a_direction_must_point_somewhere():
    with pytest.raises(fdinet.InputError, match=r"attacks\[0\]: direction: is all zeros"):
        small(attacks=[{"kind": "mimic"} | INTO_1 | {"direction": [0, 0]}])
