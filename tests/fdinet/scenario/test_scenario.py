import numpy as np
import pytest

from fdinet import Scenario, load_scenario
from fdinet.estimators.consensus import Consensus
from fdinet.files.examples import examples
from fdinet.scenario.bundle import SCENARIO_FILE, bundle
from tests.fdinet.support import PLANT, play, scenario
from tests.support import outside_data

pytestmark = pytest.mark.portability


def assert_same_run(first, second):
    steps = min(first.steps, 3)
    assert (second.name, second.ids, second.steps) == (first.name, first.ids, first.steps)
    assert (second.defense, second.attacks) == (first.defense, first.attacks)
    assert (play(second, steps).estimates == play(first, steps).estimates).all()


def unpacked(case, folder):
    for name, content in bundle(case).items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content)
    return load_scenario(folder / SCENARIO_FILE)


@pytest.mark.parametrize("name", examples())
def test_an_example_loads_without_warnings_and_survives_round_trips(name, tmp_path):
    case = load_scenario(name)
    assert (case.name, case.warnings) == (name, [])
    again = Scenario(case.to_dict(), case.folder)
    assert again.to_dict() == case.to_dict()
    assert_same_run(case, again)
    assert_same_run(case, unpacked(case, tmp_path))


def test_a_bundle_keeps_files_of_the_same_name_apart(tmp_path):
    sensors = []
    for number, name in enumerate(["007", "no", "1e3"]):
        (tmp_path / name).mkdir()
        (tmp_path / name / "y.csv").write_text(f"y\n{number}\n{number}\n")
        source = {"file": f"{name}/y.csv", "columns": ["y"]}
        sensors.append({"id": name, "C": [1, 0], "R": 1, "source": source})
    case = scenario(folder=tmp_path, sensors=sensors)
    assert_same_run(case, unpacked(case, tmp_path / "bundle"))


def test_real_files_serve_as_trace_and_network():
    columns = [f"Vrms ph-n {phase}N Avg" for phase in "ABC"]
    trace = {"file": outside_data("power-quality-meter.csv"), "columns": columns}
    star = load_scenario("three-phase")
    case = star.replace(plant=star.to_dict()["plant"] | {"trace": trace}, steps=None)
    assert case.measurements.trace[0].tolist() == [242.58, 241.98, 242.12]
    assert case.steps == len(case.measurements.trace)
    assert scenario(118, network={"file": outside_data("ieee118-edges.csv")}).model.degree.all()


def test_defaults():
    case = scenario()
    settings = {"suspects": None, "upsilon": 2, "beta": 0.5, "selection": "sorted"}
    assert (case.defense.name, case.defense.settings) == ("scheduler", settings)
    assert (case.name, case.steps, case.ids) == ("case", None, [1, 2, 3, 4, 5])
    assert (Consensus().weight(case.model), case.model.max_age) == (0.1, 0)
    assert Consensus().weight(scenario(19).model) == pytest.approx(0.05)
    assert scenario(clock={"mode": "realtime"}).model.max_age == 2


def test_short_forms_of_matrices():
    sensors = {"count": 2, "C": [1, 2], "R": 3, "gain": [4, 5]}
    model = scenario(plant=PLANT | {"A": 0.5, "x0": [[6], [7]]}, sensors=sensors).model
    assert (0.5 * np.eye(2) == model.A).all()
    assert model.x0.tolist() == [6, 7]
    assert [a[0].tolist() for a in (model.C, model.R, model.K)] == [[[1, 2]], [[3]], [[4], [5]]]


def test_links_follow_the_order_of_sensors_and_repeated_edges_count_once():
    sensors = [{"id": name, "C": 1, "R": 1} for name in ("z", 9, "a")]
    edges = [["z", "a"], [9.0, "z"], ["a", "z"]]
    model = scenario(sensors=sensors, network={"edges": edges}).model
    names = [model.link_name(link) for link in range(model.links)]
    assert names == ["9->z", "a->z", "z->9", "z->a"]


def test_case_padding_and_unicode_spelling_do_not_matter():
    sensors = [{"ID": name, "c": 1, "r": 1} for name in (1, "cafe\u0301")]
    attack = {"Kind": "Scale", "factor": 2, "links": " caf\u00e9 -> 1"}
    case = scenario(
        name="\U0001f469\u200d\U0001f527",
        sensors=sensors,
        network={"Generate": "RING"},
        attacks=[attack],
    )
    assert case.attacks[0].settings["links"] == [case.model.link_name(0)]


def test_another_defense_keeps_the_settings_that_it_shares():
    case = scenario(defense={"name": "scheduler", "suspects": 1, "beta": 0.2})
    assert case.replace(defense="Largest").defense.settings == {"suspects": 1, "upsilon": 2}
    assert case.replace(defense="scheduler").defense == case.defense
