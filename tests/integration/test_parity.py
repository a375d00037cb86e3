"""The simulator and real processes give the same tables."""

from dataclasses import MISSING, fields

import pytest

from fdinet.attacks import ATTACKS
from fdinet.defenses import DEFENSES
from fdinet.estimators import ESTIMATORS
from tests.containers.support import scenario_with_user_code
from tests.support import (
    PATIENCE,
    assert_same_tables,
    bias,
    code_blocks,
    rows,
    save,
    scenario_data,
    table,
)

WINDOW = 5
MEASURES = [
    *("rmse", "rmse_filtered", "rmse_centralised", "bytes_per_step"),
    *("excluded_honest", "admitted_attacked", "admitted_size", "lost_messages"),
]


def required_settings(attack):
    """A valid value for whatever the class declares, so that later attacks need no entry here."""
    return {
        key.name: {int: 2, float: 0.6}.get(key.type, [0.7, -0.4])
        for key in fields(attack)
        if key.default is MISSING
    }


def targets(attack, turn):
    if attack.sensors_only:
        return {"sensors": [1, 3, 4]}
    return {"per_node": 1 + turn % 2, "switch_every": 4}


def every_attack_in_turn():
    return [
        {"kind": kind, "start": 3 + turn * WINDOW, "stop": 2 + (turn + 1) * WINDOW}
        | targets(ATTACKS.find(kind), turn)
        | required_settings(ATTACKS.find(kind))
        for turn, kind in enumerate(ATTACKS.shipped())
    ]


DEFENSE_CASES = [
    *({"name": name} for name in DEFENSES.shipped() if not DEFENSES.find(name).needs_truth),
    {"name": "scheduler", "selection": "sampled"},
]


CASES = [
    *(("consensus", defense) for defense in DEFENSE_CASES),
    ("resilient", {"name": "bad-data"}),
    *(
        (name, {"name": defense})
        for name in ESTIMATORS.shipped()
        for defense in ("largest", "trimmed-mean")[: 1 + ESTIMATORS.find(name).listens]
        if name != "consensus" and not ESTIMATORS.find(name).hears_all
    ),
]


@pytest.mark.parametrize(("estimator", "defense"), CASES, ids=str)
def test_every_estimator_and_defense_under_every_attack(cli, tmp_path, estimator, defense):
    attacks = every_attack_in_turn()
    data = scenario_data(7, steps=attacks[-1]["stop"] + 4, defense=defense, attacks=attacks, seed=5)
    data |= {"estimator": estimator, "network": {"generate": "geometric", "degree": 4}}
    data["plant"] |= {"B": [0, 1], "input": 0.2, "guess": {"mean": 0, "covariance": 2}}
    data["sensors"][2] |= {"C": [[1, 1]]}
    data["clock"] = {"timeout": PATIENCE, "max_age": 2 * (len(defense["name"]) % 2)}
    path = save(tmp_path / "all.yaml", data)

    ran = cli.inline("run", path, "--out", "ran", "--json").json
    simulated = cli.inline("simulate", path, "--out", "simulated", "--json").json

    assert_same_tables(tmp_path / "ran", tmp_path / "simulated")
    for measure in MEASURES:
        assert ran[measure] == pytest.approx(simulated[measure], abs=1e-9)
    marked = (rows(tmp_path / "ran", name, attacked=True) for name in ("links", "readings"))
    struck = {row["step"] for found in marked for row in found}
    assert all(struck & set(range(attack["start"], attack["stop"] + 1)) for attack in attacks)


@pytest.mark.parametrize(("estimator", "workers"), [("consensus", 6), ("diffusion", 2)])
def test_every_threat_on_one_way_links_over_a_poor_channel(cli, tmp_path, estimator, workers):
    # Sensor 6 hears nobody, so nothing but the run itself holds it back.
    edges = [[1, 2], [2, 3], [3, 4], [4, 5], [5, 1], [1, 3], [2, 4], [4, 2], [6, 1], [6, 5]]
    attacks = [
        {"kind": "random", "from": [2], "max_norm": 3, "duty": {"on": 3, "period": 5}},
        {"kind": "ramp", "sensors": [4, 6], "slope": [0.1, 0], "when": {"output": 2, "above": 0}},
        {"kind": "optimal", "links": ["1->3"], "direction": [1, 0], "max_norm": 2, "start": 9},
        bias("6->5", when={"state": "a", "below": 0.5}),
    ]
    data = scenario_data(6, steps=150, estimator=estimator, attacks=attacks)
    data["network"] = {"edges": edges, "directed": True}
    data["channel"] = {"loss": 0.2, "burst": 3, "delay": [0, 2], "quantum": 0.01}
    path = save(tmp_path / "s.yaml", data)
    cli.inline("keys", path, "--workers", workers, "--out", "keys")

    flags = ("--workers", workers, "--keys", "keys")
    ran = cli.inline("run", path, *flags, "--out", "ran", "--json").json
    simulated = cli.inline("simulate", "ran/scenario.yaml", "--out", "simulated", "--json").json

    assert_same_tables(tmp_path / "ran", tmp_path / "simulated")
    assert [ran[key] for key in MEASURES] == pytest.approx([simulated[key] for key in MEASURES])
    assert {row["node"] for row in rows(tmp_path / "ran", "readings", attacked=True)} == {4, 6}
    assert len(ran["attacked_links"]) == 4


def test_the_attacked_links_of_many_runs_are_those_of_the_first(cli, tmp_path):
    attacks = [{"kind": "bias", "per_node": 1, "nodes": [1, 2], "value": [5, 0]}]
    path = save(tmp_path / "s.yaml", scenario_data(6, attacks=attacks))
    one, many = (cli.inline("simulate", path, "--runs", runs, "--json").json for runs in (1, 5))
    assert many["attacked_links"] == one["attacked_links"]
    assert [link["attacked"] for link in many["attacked_links"]] == [20, 20]


def save_the_guide(folder):
    names = ("fence", "wave", "weighted")
    for name, code in zip(names, code_blocks("extending.md", "python"), strict=True):
        (folder / f"{name}.py").write_text(code)
    (folder / "mine.yaml").write_text(code_blocks("extending.md", "yaml")[0])


def test_the_guides_estimator_works_on_both_back_ends(cli, tmp_path):
    save_the_guide(tmp_path)
    mine = ("mine.yaml", "--estimator", "weighted:Weighted", "--json")

    ran = cli.inline("run", *mine, "--workers", 2, "--out", "ran").json
    cli.inline("simulate", *mine, "--out", "simulated")
    alone = cli.inline("simulate", "mine.yaml", "--estimator", "local", "--json").json

    assert_same_tables(tmp_path / "ran", tmp_path / "simulated")
    assert ran["rmse_centralised"] < ran["rmse"] < alone["rmse"]
    assert "variance_2" in table(tmp_path / "ran", "messages").column_names
    assert cli.inline("check", *mine).json["stable"]


@pytest.mark.portability
def test_the_guide_works_on_both_back_ends_and_from_the_run_folder(cli, tmp_path):
    project = tmp_path / "project"
    project.mkdir()
    save_the_guide(project)

    defended = cli("run", project / "mine.yaml", "--out", "ran", "--json").json
    bare = cli.inline("simulate", project / "mine.yaml", "--defense", "none", "--json").json
    project.rename(tmp_path / "moved")
    cli.inline("simulate", "ran/scenario.yaml", "--out", "simulated")

    assert_same_tables(tmp_path / "ran", tmp_path / "simulated")
    assert defended["rmse"] < bare["rmse"] / 3


def test_the_run_folder_keeps_what_a_users_file_imports(cli, tmp_path):
    file = scenario_with_user_code(tmp_path / "project")
    cli("simulate", file, "--out", "first")
    file.parent.rename(tmp_path / "moved")

    cli("simulate", "first/scenario.yaml", "--out", "again")

    assert_same_tables(tmp_path / "first", tmp_path / "again")


def test_an_entry_point_names_a_defense_for_real_processes(cli, tmp_path):
    site = tmp_path / "site"
    (site / "lab-1.dist-info").mkdir(parents=True)
    (site / "lab-1.dist-info/METADATA").write_text("Metadata-Version: 2.1\nName: lab\nVersion: 1\n")
    (site / "lab-1.dist-info/entry_points.txt").write_text("[fdinet.defenses]\nfence = lab:Fence\n")
    (site / "lab.py").write_text(code_blocks("extending.md", "python")[0])
    path = save(tmp_path / "s.yaml", scenario_data(defense={"name": "fence", "radius": 1e-9}))

    cli("run", path, "--workers", 1, "--out", "ran", env={"PYTHONPATH": str(site)})

    assert all(row["excluded"] == (row["step"] > 1) for row in rows(tmp_path / "ran", "links"))


@pytest.mark.parametrize("command", ["run", "simulate"])
def test_a_fault_in_a_users_class_fails_the_run_with_its_line(cli, tmp_path, command):
    code = "import fdinet\nclass Odd(fdinet.Defense):\n  def decide(self, view, _):\n    1 / 0\n"
    (tmp_path / "odd.py").write_text(code)
    path = save(tmp_path / "s.yaml", scenario_data(defense="odd:Odd"))

    result = cli.inline(command, path, "--json", code=1)

    assert result.json["status"] == "failed"
    assert "ZeroDivisionError" in result.err
    assert "odd.py, line 4" in result.err


@pytest.mark.parametrize("flags", [("--defense", "oracle"), ("--estimator", "centralised")])
def test_what_no_real_node_can_know_is_refused_for_real_processes(cli, tmp_path, flags):
    assert "fdinet simulate" in cli.inline("run", *flags, code=2).err
    assert not (tmp_path / "runs").exists()


def test_many_runs_keep_the_first_in_the_tables_and_all_in_the_summary(cli, tmp_path):
    data = scenario_data(steps=5, network={"generate": "ring"})
    data["sensors"] = {"count": 1500, "C": 1, "R": 0.1}
    path = save(tmp_path / "s.yaml", data)

    many = cli("simulate", path, "--runs", 3, "--seed", 4, "--out", "many", "--json").json
    singles = [
        cli.inline("simulate", path, "--seed", seed, "--out", seed, "--json").json["rmse"]
        for seed in (4, 5, 6)
    ]

    assert table(tmp_path / "many", "estimates").equals(table(tmp_path / "4", "estimates"))
    assert many["runs"] == 3
    assert many["rmse"] ** 2 == pytest.approx(sum(rmse**2 for rmse in singles) / 3, rel=1e-12)
