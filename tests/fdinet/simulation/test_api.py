import numpy as np
import pytest

import fdinet
from tests.support import bias, code_blocks, scenario_data, small


def test_the_guides_code_runs():
    names = {}
    exec(code_blocks("python.md", "python")[0], names)
    result = names["result"]
    assert names["links"].num_rows == 200 * len(result.links)
    scored = names["rmse_by_step"][100:]
    assert np.sqrt(np.mean(scored**2)) == pytest.approx(result.summary["rmse"])


def test_run_r_is_the_run_with_seed_plus_r():
    scenario = small(5, attacks=[{"kind": "random", "max_norm": 2, "per_node": 1}], seed=10)
    many, third = fdinet.simulate(scenario, runs=4), fdinet.simulate(scenario, seed=12)
    for name in ("estimates", "truth", "residuals", "attacked", "excluded", "alarm"):
        np.testing.assert_array_equal(getattr(many, name)[2], getattr(third, name)[0])
    assert many.table("links", run=2).equals(third.table("links"))
    assert not np.array_equal(many.attacked[0], many.attacked[2])


def test_keep_limits_the_arrays_but_not_the_summary():
    whole, light = (fdinet.simulate(small(), runs=3, keep=keep) for keep in (None, 1))
    assert light.summary == whole.summary
    assert len(light.estimates) == 1
    with pytest.raises(fdinet.InputError, match="run 1 is not among the 1"):
        light.table(run=1)


def test_objects_serve_as_defense_and_attack():
    class Deaf(fdinet.Defense):
        def decide(self, view, state):
            return view.present

    class Shout(fdinet.Attack):
        size: float = fdinet.setting("How loud.", gt=0)

        def forge(self, traffic, state):
            return traffic.values + self.size

    ours = fdinet.simulate(small(), defense=Deaf(), attacks=[Shout(links=["2->1"], size=3)])
    shipped = fdinet.simulate(small(), defense="isolate", attacks=[bias("2->1", value=(3, 3))])
    np.testing.assert_array_equal(ours.residuals, shipped.residuals)
    with pytest.raises(fdinet.InputError, match=r"attacks\[0\].size: should be greater than 0"):
        small(attacks=[Shout(links=["2->1"], size=-1)])


@pytest.mark.parametrize("options", [{"runs": 2.0}, {"runs": 0}, {"keep": -1}], ids=str)
def test_counts_must_be_counts(options):
    with pytest.raises(fdinet.InputError, match="must be a whole number"):
        fdinet.simulate(small(), **options)


def test_gains_that_overflow_are_bad_input():
    plant = scenario_data()["plant"] | {"A": [[1e90, 0], [0, 0.9]]}
    with pytest.raises(fdinet.InputError, match="gains overflow"):
        small(plant=plant, sensors={"count": 3, "C": [[1, 0]], "R": 1})


def test_an_endless_scenario_needs_steps():
    with pytest.raises(fdinet.InputError, match="--steps"):
        fdinet.simulate(small(steps=None))


@pytest.mark.parametrize(
    ("name", "code", "message"),
    [
        ("absent:Fence", "", "no absent.py beside the scenario"),
        ("mine:Fenc", "class Fence: pass", "Did you mean 'Fence'"),
        ("mine:Fence", "class Fence: pass", "not a subclass of fdinet.Defense"),
        ("mine:Fence", "\nimport nowhere", r"No module named 'nowhere' \(.*mine.py, line 2"),
        ("mine:Fence", "def (", "SyntaxError"),
        ("../mine:Fence", "", "not a module's name"),
    ],
)
def test_a_class_that_cannot_be_had_is_bad_input(tmp_path, name, code, message):
    (tmp_path / "mine.py").write_text(code)
    with pytest.raises(fdinet.InputError, match=f"defense.name: .*{message}"):
        fdinet.Scenario(scenario_data(defense=name), tmp_path)


def test_every_public_name_exists():
    assert [getattr(fdinet, name).__name__ for name in fdinet.__all__] == fdinet.__all__
