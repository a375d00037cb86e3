import pytest

from fdinet import Scenario
from tests.support import ROOT

CASES = ROOT / "tests" / "cases" / "files"


def recorded(folder, *sources, plant=(), **changes):
    sensors = [{"id": n, "C": 1, "R": 1, "source": s} for n, s in enumerate(sources, start=1)]
    data = {
        "plant": {"states": ["v"], "A": 1, "Q": 1, "x0": 0, **dict(plant)},
        "sensors": sensors,
        "network": {"generate": "star"},
    }
    return Scenario(data | changes, folder)


def series(scenario):
    """Each sensor's readings, with None for a step that has none."""
    source = scenario.measurements
    table = source.recordings[:, source.columns[:, 0]].T.tolist()
    return [[value if value == value else None for value in row] for row in table]


@pytest.mark.parametrize("spell", [int, float, str])
def test_where_gives_each_device_its_rows(spell):
    source = {"file": "long-interleaved.csv", "columns": "volts"}
    scenario = recorded(CASES, *(source | {"where": {"device": spell(n)}} for n in (1, 2, 3)))
    assert series(scenario) == [[230, 229], [231, 230], [240, 239]]
    assert scenario.warnings == []
