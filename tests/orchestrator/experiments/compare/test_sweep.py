import numpy as np
import pytest

import fdinet
from fdinet.errors import InputError, RunError
from fdinet.simulation.measures import measure
from orchestrator.experiments.compare import formatting
from orchestrator.experiments.compare.results import paired
from orchestrator.experiments.compare.rows import arena_rows, scenario_rows
from orchestrator.experiments.compare.sweep import Sweep
from tests.support import bias, small


class Timed(fdinet.Defense):
    steps: list[int] = fdinet.setting("When to leave out everything.")

    def decide(self, view, state):
        return view.present & (view.step in self.steps)


def sweep_of(scenario, defenses=(), attacks=("own",)):
    rows, unit = scenario_rows(scenario, attacks)
    return Sweep(rows, defenses, 2, unit)


@pytest.mark.parametrize(
    ("switch_every", "steps", "expected"),
    [(None, [4, 8, 9], (2, 3, 0)), (None, [4], (2, None, 1)), (4, [5, 11], (8, 1, 0.5))],
)
def test_delay_runs_from_each_start_to_the_first_exclusion(switch_every, steps, expected):
    attack = bias("2->1", start=5, switch_every=switch_every)
    cell = measure(small(attacks=[attack], defense=Timed(steps=steps)), 2)
    assert (cell["episodes"], cell["delay"], cell["never_excluded"]) == expected


def test_a_decoys_spike_is_no_episode():
    decoy = bias("2->1", start=5) | {"kind": "decoy", "spike": [50, 0]}
    cell = measure(small(attacks=[decoy], defense=Timed(steps=[5])), 1)
    assert (cell["episodes"], cell["never_excluded"]) == (1, 1)


def test_a_cell_agrees_with_the_simulator():
    scenario = small(attacks=[bias("2->1")])
    assert measure(scenario, 3)["rmse_by_run"] == list(
        fdinet.simulate(scenario, runs=3).rmse_by_run
    )


def test_the_interval_covers_the_true_ratio_and_cancels_shared_noise():
    def cell(squares):
        return {"rmse": np.sqrt(squares.mean()), "rmse_by_run": np.sqrt(squares)}

    random, covered = np.random.default_rng(0), 0
    for _ in range(1000):
        shared = random.gamma(20, size=10)
        low, high = paired(cell(9 * shared * random.gamma(50, 1 / 50, 10)), cell(shared))[
            "interval"
        ]
        covered += low < 3 < high
    assert 925 <= covered <= 975
    assert paired(cell(4 * shared), cell(shared))["interval"] == pytest.approx([2, 2])
    assert paired(cell(shared[:1]), cell(shared[:1])) == {"ratio": 1, "interval": None}


def test_standard_attacks_take_the_scenarios_links_and_fit_its_residuals():
    scenario = small(attacks=[bias("2->1", start=5), bias("1->3", start=5), bias("4->2", stop=3)])
    rows, unit = scenario_rows(scenario, [])
    calm = fdinet.simulate(scenario, attacks=[], defense="none")
    assert unit == pytest.approx(np.sqrt(np.mean(calm.residuals**2)), rel=0.05)
    attacks = {row.attack: row.scenario.to_dict()["attacks"] for row in rows}
    assert {"clean", "own", "mimic", "optimal"} < set(attacks)
    assert [(a["links"], a["start"]) for a in attacks["bias 10x"]] == [
        (["2->1", "1->3"], 5),
        (["4->2"], 1),
    ]
    assert attacks["bias 10x"][0]["value"] == pytest.approx([10 * unit, 0])


def test_without_attacks_half_of_every_nodes_links_are_taken():
    (row,), _ = scenario_rows(small(warmup=7), ["Mimic"])
    assert row.scenario.attacks[0].settings.items() >= {"per_node": "max", "start": 8}.items()


def test_the_own_defense_keeps_its_settings_and_exhaustive_is_left_out():
    defense = {"name": "scheduler", "beta": 0.25, "suspects": 2}
    facts = sweep_of(small(defense=defense), attacks=["clean"]).facts
    assert facts["defenses"]["scheduler"]["beta"] == 0.25
    assert facts["defenses"]["largest"]["suspects"] == 2
    assert facts["left_out"] == ["exhaustive"]
    assert "exhaustive" not in facts["defenses"]


def test_the_arena_is_filtered_by_name():
    rows = arena_rows(["bias 1", "clean"], 150, 3)
    assert [row.reach for row in rows] == ["none", "few", "half"] * 2
    assert {(row.scenario.steps, row.scenario.spec.seed) for row in rows} == {(150, 3)}
    with pytest.raises(InputError, match="Did you mean 'decoy'"):
        arena_rows(["decoi"], None, None)
    with pytest.raises(InputError, match="first 100 steps are not scored"):
        arena_rows(["clean"], 100, None)


def test_a_task_carries_its_users_file_and_names_the_faulty_line(tmp_path):
    file = tmp_path / "faulty.py"
    file.write_text("import fdinet\nclass D(fdinet.Defense):\n def decide(s, v, _): 1 / 0\n")
    scenario = fdinet.Scenario(small().to_dict(), tmp_path)
    sweep = sweep_of(scenario, ["faulty:D"], ["clean"])
    file.write_text(file.read_text() + "# edited\n")
    assert sweep_of(scenario, ["faulty:D"], ["clean"]).fingerprint() != sweep.fingerprint()
    file.unlink()
    with pytest.raises(RunError, match=r"ZeroDivisionError.*faulty.py, line 3"):
        sweep.cells[1].task.run()


def test_ratios_stay_short():
    values = (0.984, 9.999, 205.9, 29_303.2, 99_999.9, 3e100, None)
    assert " ".join(map(formatting.ratio, values)) == "0.98 10.0 206 29303 1e5 3e100 -"
