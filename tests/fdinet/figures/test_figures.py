"""Whatever its rows hold, a figure is one column wide and has all its text inside."""

import io

import matplotlib
import pytest

from fdinet.figures import detection, errors, style

NAMES = ["_hidden", r"$\broken{$", "中文 <b>", "a very long name " * 9, "a"]
DRAWINGS = {
    "time": lambda rows: errors.over_time(rows, "$", 2, NAMES[1]),
    "setting": lambda rows: errors.against_setting(rows, "step", NAMES[3], "m"),
    "names": lambda rows: errors.by_name(rows, "case", NAMES[1], "m"),
    "worst": lambda rows: errors.worst_cases(rows, NAMES[1], 1),
    "detection": detection.against_false_alarms,
    "rates": lambda rows: detection.against_setting(rows, "step", NAMES[1]),
}


def rows_of(names, values):
    shares = ("detected", "false_alarms", "alarm_delay")
    measures = ("rmse", "rmse_low", "rmse_high", "rmse_centralised", "ratio")
    return [
        {"series": name, "step": step, "case": NAMES[step]}
        | dict.fromkeys(measures, value)
        | dict.fromkeys(shares, value and min(value, 1))
        for name in names
        for step, value in enumerate(values, 1)
    ]


@pytest.mark.portability
@pytest.mark.filterwarnings("error::UserWarning", "error::RuntimeWarning")
@pytest.mark.parametrize("drawing", DRAWINGS)
@pytest.mark.parametrize(
    "rows",
    [
        rows_of([NAMES[0], NAMES[1] + NAMES[2], NAMES[3]], [0, 1e-4, 1e100, None]),
        rows_of(NAMES[:1], [None]),
    ],
    ids=["extremes", "unknown"],
)
def test_odd_names_and_values_fit(drawing, rows):
    with matplotlib.rc_context({"text.usetex": True, "savefig.bbox": "tight"}):
        figure = DRAWINGS[drawing](rows)
        figure.savefig(pdf := io.BytesIO(), format="pdf")
        assert matplotlib.rcParams["text.usetex"]
    assert b"/MediaBox [ 0 0 252 " in pdf.getvalue()
    assert b"/Type3" not in pdf.getvalue()
    with style.styled():
        drawn = figure.get_tightbbox()
    assert -0.02 <= drawn.x0 < drawn.x1 <= style.WIDTH + 0.02
    assert -0.02 <= drawn.y0 < drawn.y1 <= figure.get_figheight() + 0.02


def test_series_differ_without_their_colours():
    looks = [style.look(number) for number in range(style.MOST_SERIES)]
    assert len({(look["marker"], look.get("markerfacecolor")) for look in looks}) == len(looks)


@pytest.mark.parametrize(
    ("drawing", "axis", "most"),
    [("time", "y", 1e7), ("setting", "y", 3), ("names", "x", 3), ("worst", "x", 3)],
)
def test_a_diverged_run_leaves_the_others_apart(drawing, axis, most):
    rows = [row | {"rmse_centralised": 1} for row in rows_of("a", [1, 2, 1e40])]
    figure = DRAWINGS[drawing](rows)
    assert 2 < getattr(figure.axes[0], f"get_{axis}lim")()[1] < most
    if drawing == "setting":
        assert figure.axes[0].lines[-1].get_xdata().tolist() == [3]
        assert figure.legends[0].texts[-1].get_text() == "diverged"
