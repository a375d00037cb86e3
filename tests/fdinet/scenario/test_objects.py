"""Scenarios made from the objects of networkx, python-control and scipy."""

import json

import numpy as np
import pytest
from scipy import signal

import fdinet
from fdinet import InputError, Scenario
from tests.support import code_blocks

# `make test-lowest` collects this file without them.
control, nx = pytest.importorskip("control"), pytest.importorskip("networkx")

LEVEL = {"states": ["level"], "A": 0.9, "Q": 0.01, "x0": 0}
A, B, C = [[0.9, 0.1], [0, 0.8]], [[0], [0.5]], [[1, 0]]


def on(graph, sensors=None):
    sensors = sensors or {"C": 1, "R": 1}
    return plain(Scenario({"plant": LEVEL, "sensors": sensors, "network": graph}))


def of(plant, sensors=None):
    sensors = sensors or {"count": 3, "R": 1}
    return plain(Scenario({"plant": plant, "sensors": sensors, "network": {"generate": "ring"}}))


def plain(case):
    """The same scenario after a trip through JSON."""
    return Scenario(json.loads(json.dumps(case.to_dict())))


def links(case):
    return {case.model.link_name(link) for link in range(case.model.links)}


def test_equal_sensors_take_the_graphs_labels():
    case = on(nx.path_graph(3), {"count": 3, "C": 1, "R": 1})
    assert case.ids == [0, 1, 2]
    assert links(case) == {"0->1", "1->0", "1->2", "2->1"}
    renumbered = case.replace(network=nx.Graph([(3, 1), (1, 2)]))
    assert renumbered.ids == [1, 2, 3]
    assert "ids" not in renumbered.to_dict()["sensors"]


def test_a_directed_graph_has_one_link_for_each_edge():
    assert links(on(nx.DiGraph([(1, 2), (2, 1), (2, 3)]))) == {"1->2", "2->1", "2->3"}


def test_numpy_and_tuple_labels_become_plain_ids():
    assert on(nx.Graph(list(np.array([[5, 9], [9, 7]])))).ids == [5, 7, 9]
    lattice = nx.grid_2d_graph(1, 2)
    assert links(on(lattice)) == {"0_0->0_1", "0_1->0_0"}
    assert on(lattice, [{"id": node, "C": 1, "R": 1} for node in lattice]).ids == ["0_0", "0_1"]


def test_loops_and_repeated_edges_add_no_link_and_a_lone_node_stays():
    case = on(nx.MultiGraph([("a", "b"), ("b", "a"), ("a", "a"), ("c", "c")]))
    assert links(case) == {"a->b", "b->a"}
    assert case.warnings == ["These sensors have no neighbour: c."]


@pytest.mark.parametrize(
    ("graph", "sensors", "message"),
    [
        (nx.Graph(), None, "the graph has no nodes"),
        (nx.Graph([(1, "1")]), None, "2 nodes of the graph have the id '1'"),
        (nx.Graph([(1, frozenset())]), None, "cannot be a sensor's id"),
        (nx.path_graph(3), {"count": 4, "C": 1, "R": 1}, "is 4, but the graph has 3 nodes"),
        (nx.path_graph(2), [{"id": i, "C": 1, "R": 1} for i in (1, 2)], "no sensor's id: 0"),
        ({"generate": "ring"}, {"count": 3, "ids": [1], "C": 1, "R": 1}, "'ids' needs 3 entries"),
    ],
)
def test_a_graph_that_does_not_fit_says_why(graph, sensors, message):
    with pytest.raises(InputError, match=message):
        on(graph, sensors)


def test_the_report_knows_the_ids_of_equal_sensors(cli, tmp_path):
    (tmp_path / "ring.yaml").write_text(json.dumps(on(nx.cycle_graph("abc")).to_dict()))
    cli.inline("simulate", "ring.yaml", "--steps", 5, "--out", "run")
    assert "report.html" in cli.inline("report", "run").out


@pytest.mark.parametrize("key", ["system", "A"])
def test_a_system_moves_as_python_control_says(key):
    system = control.ss(A, B, C, 0, dt=0.1, states=["level", "inflow"])
    case = of({key: system, "Q": 0, "x0": [1, 2], "input": 3})
    expected = control.forced_response(system, inputs=np.full(10, 3), initial_state=[1, 2])
    assert case.states == ["level", "inflow"]
    np.testing.assert_allclose(fdinet.simulate(case, steps=10).truth[0], expected.states.T)


def test_a_sensors_own_c_wins_and_d_does_not_matter_with_no_input():
    sensors = [{"id": 1, "R": 1}, {"id": 2, "R": 1, "C": [0, 1]}]
    case = of({"system": signal.StateSpace(A, B, C, [[2]], dt=1), "Q": 1}, sensors)
    assert case.states == ["x[0]", "x[1]"]
    assert case.model.C.tolist() == [C, [[0, 1]]]


@pytest.mark.parametrize(
    ("plant", "message"),
    [
        ({"system": control.ss(A, B, C, 0)}, r"plant.system: .*not discrete.*control\.c2d"),
        ({"system": signal.StateSpace(A, B, C, [[0]])}, "not discrete"),
        ({"system": control.tf(1, [1, 0.5], 1)}, "not a TransferFunction.*control.ss"),
        ({"system": control.ss(A, B, C, 1, True), "input": 1}, "D is not zero"),
        ({"system": control.ss(A, B, C, 0, True), "A": 1}, "plant.A: the system gives this"),
        ({"system": control.ss(A, B, C, 0, True)}, "plant.Q: this key is required"),
        (control.ss(A, B, C, 0, True), "plant: a system has no noise"),
    ],
)
def test_a_system_that_does_not_fit_says_what_to_do(plant, message):
    with pytest.raises(InputError, match=message):
        of(plant)


def test_the_guides_example_runs():
    names = {}
    exec(next(code for code in code_blocks("python.md", "python") if "networkx" in code), names)
    assert names["result"].estimates.shape == (1, 200, 10, 2)
    assert names["result"].attacked.any()
