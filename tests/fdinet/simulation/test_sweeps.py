from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from scipy import stats

import fdinet
from fdinet.results.error_curve import MOST_POINTS, ErrorCurve
from fdinet.results.metrics import rmse_interval
from fdinet.simulation.measures import measure
from tests.support import bias, small


class Late(fdinet.Defense):
    after: int = fdinet.setting("The first step with an alarm.", default=8)

    def decide(self, view, state):
        return fdinet.Verdict(view.present, view.present & (view.step >= self.after))


@pytest.mark.portability
def test_each_cell_is_what_the_simulator_gives():
    scenario = small(attacks=[bias("2->1")], seed=3)
    values = {"attacks.0.value": np.array([[1, 0], [0, 2.5]]), "defense": ["none", "largest"]}

    rows = fdinet.sweep(scenario, values, runs=3, steps=10).to_pylist()

    assert [(row["attacks.0.value"], row["defense"]) for row in rows] == [
        (value, name) for value in ([1, 0], [0, 2.5]) for name in ("none", "largest")
    ]
    for row in rows:
        changes = {
            "defense": row["defense"],
            "attacks": [bias("2->1", value=row["attacks.0.value"])],
        }
        assert row.items() >= fdinet.simulate(scenario, runs=3, steps=10, **changes).summary.items()
    with ThreadPoolExecutor(2) as pool:
        assert fdinet.sweep(scenario, values, runs=3, steps=10, executor=pool).to_pylist() == rows


def test_an_object_is_swept_and_a_baseline_runs_without_its_setting(caplog):
    values = {"defense": [Late(), "none"], "defense.after": range(6, 10, 3)}
    table = fdinet.sweep(small(attacks=[bias("2->1", start=5)]), values, runs=1)
    assert table["alarm_delay"].to_pylist() == [1, 4, None, None]
    assert table["delay"].to_pylist() == [0, 0, None, None]
    assert "the defense none has no setting 'after', so it runs without" in caplog.text


def test_estimators_that_get_different_defenses_are_pointed_out(caplog):
    values = {"estimator": ["consensus", "resilient"]}
    fdinet.sweep(small(), values | {"defense": ["none", "cusum"]}, runs=1, steps=2)
    assert not caplog.text
    fdinet.sweep(small(), values, runs=1, steps=2, defense=None)
    assert "consensus has scheduler, resilient has bad-data" in caplog.text


@pytest.mark.parametrize(
    ("values", "words"),
    [
        ({}, "give each path its values"),
        ({"defense": "none"}, "give a list of values"),
        ({"seed": []}, "is empty"),
        ({"defense": ["none", "cusum"], "defense.drit": [2]}, "Did you mean 'defense.drift'"),
        ({"channel.loss": [0, 2]}, "channel.loss=2: "),
        ({"warmup": [0, 20]}, "not scored"),
        ({"seed": range(101), "steps": range(1, 101)}, "10,100 cells"),
    ],
)
def test_bad_values_are_refused(values, words):
    with pytest.raises(fdinet.InputError, match=words):
        fdinet.sweep(small(), values)


def test_the_curve_covers_all_runs_in_any_grouping(monkeypatch):
    scenario = small(attacks=[bias("2->1")])
    result = fdinet.simulate(scenario, runs=5)
    squares = ((result.estimates - result.truth[:, :, None]) ** 2).sum(axis=-1).mean(axis=2)
    monkeypatch.setattr("fdinet.simulation.engine._NODES_AT_A_TIME", 8)

    curve = measure(scenario, 5, curve=True)["curve"]

    assert curve["step"] == list(range(1, 21))
    assert curve["rmse"] == pytest.approx(np.sqrt(squares.mean(axis=0)), rel=1e-5)
    last = rmse_interval(curve["rmse"][-1], np.sqrt(squares[:, -1]))
    assert {key: curve[key][-1] for key in last} == pytest.approx(last, rel=1e-4)
    limit = np.sqrt(np.mean(np.square(curve["rmse_centralised"])))
    assert limit == pytest.approx(result.summary["rmse_centralised"], rel=1e-5)


@pytest.mark.parametrize("steps", [MOST_POINTS, 3 * MOST_POINTS + 1])
def test_the_band_covers_the_true_error_95_times_in_100(steps):
    curve = ErrorCurve(steps)
    squares = np.random.default_rng(0).chisquare(8, (steps, 20, 1))
    curve.add(np.arange(1, steps + 1), squares, None)
    points = curve.points()
    covered = (np.array(points["rmse_low"]) < 8**0.5) & (np.array(points["rmse_high"]) > 8**0.5)
    assert (len(covered) <= MOST_POINTS, points["step"][-1]) == (True, steps)
    assert 0.92 <= covered.mean() <= (0.98 if steps == MOST_POINTS else 1)


@pytest.mark.parametrize(("unknown", "runs"), [(0, 4), (1, 3.5)])
def test_the_band_takes_students_quantile_for_the_mean_number_of_runs(unknown, runs):
    curve, squares = ErrorCurve(2 * MOST_POINTS), np.tile([[1.0], [2], [3], [6]], (2, 1, 1))
    squares[0, :unknown] = np.nan
    curve.add(np.array([1, 2]), squares, None)
    known = squares[~np.isnan(squares)]
    width = stats.t.ppf(0.975, runs - 1) * known.std(ddof=1) / runs**0.5 / known.mean() / 2
    assert curve.points()["rmse_high"] == pytest.approx([known.mean() ** 0.5 * np.exp(width)], 1e-5)


@pytest.mark.portability
def test_a_result_shows_itself_in_a_notebook():
    result = fdinet.simulate(small(name="<b>x</b>"), runs=3, keep=0)
    assert "&lt;b&gt;x" in result._repr_html_()
    assert f"{result.summary['rmse']:.4g} ± " in result._repr_html_()
    figure = result.plot()
    errors, limit = (line.get_ydata() for line in figure.axes[0].lines)
    assert np.sqrt(np.mean(errors**2)) == pytest.approx(result.summary["rmse"], rel=1e-5)
    assert np.sqrt(np.mean(limit**2)) == pytest.approx(result.summary["rmse_centralised"], rel=1e-5)
    assert figure._repr_png_().startswith(b"\x89PNG")
    diverged = fdinet.simulate(small(attacks=[bias("2->1", value=(1e80, 0))]), defense="none")
    assert "(RMSE)</th><td>diverged" in diverged._repr_html_()
