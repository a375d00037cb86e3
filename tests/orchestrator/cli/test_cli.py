import re

import pytest

from fdinet.results.metrics import Scores
from fdinet.scenario import load_scenario
from orchestrator.console import terminal
from orchestrator.storage.summary import summarise
from tests.support import bias, save, scenario_data, small

pytestmark = pytest.mark.portability

EXAMPLES = ["reactor", "reactor-case1", "split", "three-phase"]
ESCAPE = "\x1b]0;title\x07"


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"stepz": 5}, ["stepz", "steps"]),
        ({"sensors": {"count": 4, "C": [[1, 0, 0]], "R": 1}}, ["sensors", "C"]),
        ({"network": {"generate": "ring"}, "attacks": [bias("1->3")]}, ["attacks[0]", "1->3"]),
        ({"estimator": {"consensus": 0.5}}, ["estimator.consensus"]),
    ],
)
@pytest.mark.parametrize("command", ["run", "check"])
def test_a_bad_scenario_exits_2_and_starts_nothing(cli, tmp_path, command, changes, words):
    file = save(tmp_path / "bad.yaml", scenario_data(**changes))
    result = cli.inline(command, "bad.yaml", "--json", code=2)
    assert all(word in result.err for word in ["bad.yaml", *words])
    assert result.out == ""
    assert list(tmp_path.iterdir()) == [file]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("run reactr", "reactor"),
        ("run --defense schedular", "scheduler"),
        ("run --steps 0", "steps"),
        ("run --workers 0", "workers"),
        ("export .", "not a run folder"),
        ("export . --table nope", "links"),
        ("examples nope", "three-phase"),
        ("node --id 1 --join 127.0.0.1:port", "host:port"),
        ("node --join 127.0.0.1:port", "--id"),
        ("attacker --join 127.0.0.1:port --patience 0", "--patience"),
        ("orchestrator --listen 127.0.0.1:99999", "host:port"),
    ],
)
def test_a_bad_argument_exits_2_and_starts_nothing(cli, tmp_path, arguments, words):
    assert words in cli.inline(*arguments.split(), code=2).err
    assert not any(tmp_path.iterdir())


@pytest.mark.parametrize("out", ["run", "run/summary.json", "run/summary.json/below"])
def test_an_existing_run_is_never_overwritten(cli, tmp_path, out):
    file = save(tmp_path / "small.yaml", scenario_data())
    (tmp_path / "run").mkdir()
    (tmp_path / "run" / "summary.json").write_text("precious")
    assert "Choose another" in cli.inline("run", file, "--out", out, code=2).err
    assert [path.read_text() for path in (tmp_path / "run").iterdir()] == ["precious"]


def test_check_describes_the_network(cli, tmp_path):
    file = save(tmp_path / "star.yaml", scenario_data(network={"generate": "star"}))
    found = cli.inline("check", file, "--json").json
    assert (found["nodes"], found["edges"], found["max_degree"]) == (4, 3, 3)
    assert found["warnings"] == []
    shown = cli.inline("check", file).out
    assert all(words in shown for words in ["1 to 3", "Observable", f"{found['rho']:.4f}"])


def test_broken_assumptions_are_only_warnings(cli, tmp_path):
    data = scenario_data(network={"edges": [[1, 2], [3, 4]]}, attacks=[bias("2->1")])
    warnings = cli.inline("check", save(tmp_path / "split.yaml", data)).err
    assert "Assumption 2.1" in warnings
    assert "2 parts" in warnings


def test_check_judges_the_chosen_estimator_and_cites_the_paper_only_for_its_own(cli, tmp_path):
    data = scenario_data(network={"edges": [[1, 2], [2, 3], [3, 4]]}, attacks=[bias("2->1")])
    data["plant"]["A"] = 1
    data["sensors"] = [{"id": n, "C": [[1, 0] if n > 1 else [0, 1]], "R": 1} for n in range(1, 5)]
    file = save(tmp_path / "s.yaml", data)
    assert "The paper" in cli.inline("check", file).err
    for name, stable in (("local", False), ("information", True)):
        found = cli.inline("check", file, "--estimator", name, "--defense", "none", "--json").json
        assert (found["estimator"], found["defense"], found["stable"]) == (name, "none", stable)
        assert not re.search("paper|Theorem|Assumption", str(found["warnings"]))


def test_check_names_the_line_at_which_a_users_estimator_fails(cli, tmp_path):
    code = "import fdinet\nclass Odd(fdinet.Estimator):\n  def correct(self, *_):\n    1 / 0\n"
    (tmp_path / "odder.py").write_text(code)
    file = save(tmp_path / "s.yaml", scenario_data(estimator="odder:Odd"))
    assert "odder.py, line 4" in cli.inline("check", file, code=1).err


def test_the_examples_are_listed(cli):
    assert set(EXAMPLES) <= set(cli.inline("examples").out.split())


@pytest.mark.parametrize("name", EXAMPLES)
def test_a_copied_example_is_whole_and_never_overwritten(cli, tmp_path, name):
    copy = cli.inline("examples", name).out.strip()
    assert load_scenario(tmp_path / copy).to_dict() == load_scenario(name).to_dict()
    assert "--out" in cli.inline("examples", name, code=2).err


@pytest.mark.parametrize(
    ("file", "changes", "code"),
    [("key.yaml", {ESCAPE: 1}, 2), (f"{ESCAPE}.yaml", {"name": None}, 0)],
    ids=["key", "file name"],
)
def test_check_passes_no_control_code_to_the_terminal(cli, tmp_path, file, changes, code):
    result = cli.inline("check", save(tmp_path / file, scenario_data(**changes)), code=code)
    assert "title" in result.out + result.err
    assert "\x1b]" not in result.out + result.err


def test_a_summary_passes_no_control_code_to_the_terminal():
    scenario = small()
    summary = summarise(
        scenario, Scores(scenario.model, 0), status="failed", steps=0, startup_seconds=0, seconds=0
    )
    with terminal.out.capture() as shown:
        terminal.show_summary(summary | {"name": ESCAPE, "folder": ESCAPE}, terminal.out)
    assert shown.get().count("?]0;title?") == 2


def test_a_terminal_without_unicode_gets_escapes(cli, tmp_path):
    file = save(tmp_path / "Ω.yaml", scenario_data())
    assert "\\u03a9.yaml" in cli("check", file.name, env={"PYTHONIOENCODING": "ascii"}).out


def test_ctrl_c_before_the_start_exits_1(cli, monkeypatch):
    def interrupted(*arguments, **changes):
        raise KeyboardInterrupt

    monkeypatch.setattr("fdinet.scenario.paths.Draft.build", interrupted)
    assert cli.inline("run", code=1).out == ""


def test_a_simulation_says_when_it_diverged_and_has_every_key_of_a_run(cli, tmp_path):
    plant = scenario_data()["plant"] | {"A": [[9, 0], [0, 9]]}
    file = save(tmp_path / "s.yaml", scenario_data(plant=plant, steps=200))
    done = cli.inline("simulate", file, "--out", "simulated", "--json")
    assert "diverged" in done.err
    assert "diverged" in (tmp_path / "simulated/report.html").read_text()
    assert done.json.keys() == cli("run", file, "--workers", 1, "--json").json.keys()


def test_check_says_what_the_shipped_graph_can_bear(cli):
    found = cli.inline("check", "split", "--json").json
    assert found["robustness"] == {"r": 2, "lower": 2, "upper": 2}
    assert found["false_sensors"] == {"s": 7, "lower": 7, "upper": 7}
    modes = [
        (mode["states"], mode["sources"], mode["strong_robustness"]) for mode in found["modes"]
    ]
    assert modes == [(["a"], 15, 3), (["b"], 15, 3)]
    shown = " ".join(cli.inline("check", "split").out.split())
    assert "trimmed-mean is guaranteed against 0 liars for each node here" in shown


def test_check_follows_one_way_links(cli, tmp_path):
    network = {"edges": [[1, 2], [2, 3], [3, 2], [4, 3]], "directed": True}
    shown = cli.inline("check", save(tmp_path / "s.yaml", scenario_data(network=network)))
    assert all(words in shown.out for words in ("3 edges, 2 of them one-way", "r = 0"))
    assert "out of sensor 1, 4" in shown.err
