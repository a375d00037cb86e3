import pytest

from fdinet import Scenario
from orchestrator.experiments.compare import arena


@pytest.mark.parametrize("graph", range(3))
def test_every_degree_is_from_5_to_8(graph):
    degree = Scenario(next(arena.cases(graph=graph)).data).model.degree
    assert (len(degree), degree.min()) == (30, 5)
    assert degree.max() <= 8


def test_every_case_keeps_the_papers_assumptions():
    assert [Scenario(case.data).warnings for case in arena.cases()] == [[]] * 42
