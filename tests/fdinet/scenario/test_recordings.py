import numpy as np
import pytest

from fdinet import InputError, Scenario, simulate
from tests.support import ROOT, outside_data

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


def test_devices_that_take_turns_are_not_silently_one_series(tmp_path):
    rows = "".join(f"{n},{5 * n},{'ab'[n % 2]},{n}\n" for n in range(4))
    (tmp_path / "a.csv").write_text(f"id,time,device_id,v\n{rows}")
    source = {"file": "a.csv", "columns": "v"}
    (warning,) = recorded(tmp_path, source).warnings
    assert "'device_id' has 2 values" in warning
    assert recorded(tmp_path, source | {"where": {"device_id": "a"}}).warnings == []


def test_a_column_of_units_must_agree(tmp_path):
    (tmp_path / "a.csv").write_text("v,Unit\n230,V\n?,\nNo data,W\n\\N,\n0.231,kV\n")
    source = {"file": "a.csv", "columns": "v"}
    with pytest.raises(InputError, match=r"row 6.*in 'kV', but those above are in 'V'"):
        recorded(tmp_path, source)
    assert series(recorded(tmp_path, source | {"where": {"Unit": "V"}})) == [[230]]


def stamped(folder, stamps, name="a.csv", **keys):
    """A source whose readings count its rows from 0."""
    rows = "".join(f'"{stamp}",{n}\n' for n, stamp in enumerate(stamps))
    (folder / name).write_text(f"time,v\n{rows}", encoding="utf-8")
    return {"file": name, "columns": "v", "time": "time"} | keys


def every(seconds):
    return {"clock": {"period": seconds}}


@pytest.mark.parametrize(
    ("file", "column", "keys", "period", "expected"),
    [
        ("newest-first.csv", "volts", {"time": "time"}, 60, [230, 231, 232]),
        (
            "long-interleaved.csv",
            "volts",
            {"time": "time", "where": {"device": 3}},
            600,
            [240, 239],
        ),
        ("influx-two-series.csv", "_value", {"where": {"_field": "amps"}}, 1, [4.1, 4.2]),
        ("type-and-units-rows.csv", "Volts A", {}, 1, [230.1, 230.3]),
        ("type-and-units-rows.csv", "Volts A", {"time": 1}, 300, [230.1, 230.3]),
        (
            "type-and-units-rows.csv",
            "Volts B",
            {"time": "DD.MM.YYYY hh:mm:ss"},
            300,
            [229.8, 229.9],
        ),
        ("ha-unavailable.csv", "state", {}, 1, [230.1, None, None, 230.4]),
        ("ha-unavailable.csv", "state", {"time": "last_changed"}, 60, [230.1, None, 230.4]),
        ("grafana-units.csv", "Shed", {}, 1, [230, 231]),
        ("spaces.txt", "Va", {"time": "time"}, 1, [230.1, 230.2]),
    ],
)
def test_real_forms_of_export(file, column, keys, period, expected):
    scenario = recorded(CASES, {"file": file, "columns": column} | keys, **every(period))
    assert series(scenario) == [expected]
    assert scenario.warnings == [] or (file, keys) == ("ha-unavailable.csv", {})


@pytest.mark.parametrize(
    ("file", "column", "fault"),
    [
        ("long-interleaved.csv", "volts", "repeat (row 3)"),
        ("influx-two-series.csv", "_value", "repeat (row 7)"),
        ("newest-first.csv", "volts", "run backwards (row 3)"),
    ],
)
def test_stamps_that_are_not_read_still_warn(file, column, fault):
    (warning,) = recorded(CASES, {"file": file, "columns": column}).warnings
    assert f"{file}: the time stamps {fault}" in warning


def test_a_gap_or_another_rate_warns_without_time(tmp_path):
    gap = stamped(tmp_path, [0, 10, 20, 50], time=None)
    assert "skip (row 5)" in recorded(tmp_path, gap).warnings[0]
    fast, slow = (stamped(tmp_path, [0, n], f"{n}.csv", time=None) for n in (1, 5))
    assert "differ in their start or rate" in recorded(tmp_path, fast, slow).warnings[0]


@pytest.mark.parametrize(
    ("stamps", "period", "expected"),
    [
        ([0, 10, 40], 10, [0, 1, None, None, 2]),
        ([20, 0, 10], 10, [1, 2, 0]),
        ([0.3, 9.8, 22, 27.5, 40], 10, [0, 1, 2, 3, 4]),
        ([0, 5, 9.9, 15, 20], 10, [1, 3, 4]),
        ([1714557600.1, 1714557600.2, 1714557600.3], 0.1, [0, 1, 2]),
        ([1714557600000, 1714557602000], 1, [0, None, 1]),
        (["23:59", "00:00", "00:02"], 60, [0, 1, None, 2]),
        (["00:01", "00:00", "23:59"], 60, [2, 1, 0]),
        (["2024-10-27T02:30+02:00", "2024-10-27T02:00+01:00"], 1800, [0, 1]),
        (["2024-03-31 01:30 CET", "2024-03-31 03:00 CEST"], 1800, [0, 1]),
        (["12/05/2024", "13/05/2024"], 86_400, [0, 1]),
        (["05/12/2024", "05/13/2024"], 86_400, [0, 1]),
    ],
)
def test_rows_go_to_the_steps_of_their_stamps(tmp_path, stamps, period, expected):
    assert series(recorded(tmp_path, stamped(tmp_path, stamps), **every(period))) == [expected]


@pytest.mark.parametrize("offset", [0, 0.25, 0.5, 0.75])
def test_jitter_drops_no_row_at_any_offset(tmp_path, offset):
    times = 1 + offset + np.arange(200) + np.random.default_rng(0).uniform(-0.2, 0.2, 200)
    sources = stamped(tmp_path, [0], "first.csv"), stamped(tmp_path, times)
    assert [v for v in series(recorded(tmp_path, *sources))[1] if v is not None] == [*range(200)]


def test_all_recordings_share_the_earliest_stamp(tmp_path):
    trace = stamped(tmp_path, [f"2024-05-01T10:00:{s}0Z" for s in range(4)], "trace.csv")
    u = stamped(tmp_path, ["2024-05-01 12:00", "2024-05-01 12:00:30"], "u.csv", timezone="+02:00")
    late = stamped(tmp_path, [1714557610, 1714557630])
    scenario = recorded(tmp_path, late, plant={"trace": trace, "input": u, "B": 1}, **every(10))
    assert series(scenario) == [[None, 0, None, 1]]
    assert scenario.measurements.trace[:, 0].tolist() == [0, 1, 2, 3]
    assert scenario.model.inputs[:, 0].tolist() == [0, 0, 0, 1]
    assert scenario.steps == 4
    assert ["Each keeps that of the step before" in w for w in scenario.warnings] == [True]


@pytest.mark.parametrize("zone", [None, "Europe/Berlin"])
@pytest.mark.parametrize("way", [1, -1])
@pytest.mark.parametrize(
    ("day", "times", "period"),
    [
        ("2024-10-27", "01:30 02:00 02:30 02:00 02:30 03:00", 1800),
        ("2024-10-27", "00:00 01:00 02:00 02:00 03:00 04:00", 3600),
        ("2024-03-31", "00:30 01:00 01:30 03:00 03:30 04:00", 1800),
    ],
)
def test_daylight_saving_in_local_stamps(tmp_path, day, times, period, way, zone):
    source = stamped(tmp_path, [f"{day} {time}" for time in times.split()][::way], timezone=zone)
    scenario = recorded(tmp_path, source, **every(period))
    assert series(scenario) == [[*range(6)][::way]]
    assert ["daylight saving" in w for w in scenario.warnings] == [True] * (zone is None)


def test_an_ambiguous_date_is_settled_by_its_key(tmp_path):
    source = stamped(tmp_path, ["01/02/2024", "02/02/2024"])
    with pytest.raises(InputError, match=r"row 2.*2024-02-01 \(dmy\) or 2024-01-02.*date_order"):
        recorded(tmp_path, source)
    for order, steps in (("dmy", 2), ("mdy", 32)):
        assert recorded(tmp_path, source | {"date_order": order}, **every(86_400)).steps == steps


@pytest.mark.parametrize(
    ("stamps", "keys", "period", "warning"),
    [
        ([0, 1, 2, 3], {}, 2, "2 of 4 rows are not used"),
        ([0, 0, 1], {}, 1, "repeat with different readings (row 3)"),
        ([0, 60, 120], {}, 1, "Set it to 60"),
        ([0, 1, 2, 9000], {}, 1, "row 5, column 'time': this time stamp is 2 hours after"),
        (["01/02/2024 10:00", "01/02/2024 10:01"], {}, 60, "the same either way"),
        (["2024-05-01 10:00", "2024-05-01 10:01Z"], {}, 60, "no zone"),
        ([0, 5], {"time": None}, 5, "clock.period has no effect"),
    ],
)
def test_doubts_about_time(tmp_path, stamps, keys, period, warning):
    (found,) = recorded(tmp_path, stamped(tmp_path, stamps, **keys), **every(period)).warnings
    assert warning in found


@pytest.mark.parametrize(
    ("stamps", "keys", "message"),
    [
        ([1714557600, 0, 1714557601], {}, "row 3.*54 years before the others"),
        (["2024-05-01 10:00", "2024-05-01 10:01", "2042-05-01 10:02"], {}, "row 4.*18 years after"),
        ([f"20{year}-01-01" for year in range(10, 20)], {}, "clock.period: .*Raise it"),
        ([0, ""], {}, "row 3.*stamp is missing"),
        (["10:00", "soon"], {}, "row 3.*not a time stamp"),
        (["2024-05-01 10:00", "10:01"], {}, "row 3.*has no date"),
        (["13/01/2024", "01/13/2024"], {}, "row 3.*no date that fits"),
        ([0], {"timezone": "Mars/Olympus"}, "no time zone is named"),
        ([0], {"time": None, "date_order": "dmy"}, "goes with 'time'"),
        ([0], {"where": {"time": 7}}, "no row has '7' in the column 'time'"),
        ([0], {"time": "tme"}, "Did you mean 'time'"),
    ],
)
def test_bad_time(tmp_path, stamps, keys, message):
    with pytest.raises(InputError, match=message):
        recorded(tmp_path, stamped(tmp_path, stamps, **keys))


def test_plain_seconds_do_not_mix_with_dates(tmp_path):
    with pytest.raises(InputError, match="no common start"):
        recorded(tmp_path, stamped(tmp_path, [0]), stamped(tmp_path, ["2024-05-01"], "b.csv"))


def test_real_meter_with_date_and_time_in_two_columns():
    path = outside_data("power-quality-meter.csv")
    source = {"file": path, "columns": "Vrms ph-n AN Avg", "time": ["Date", "Time"]}
    scenario = recorded(".", source, **every(30))
    assert series(scenario) == [np.loadtxt(path, delimiter=",", skiprows=1, usecols=3).tolist()]
    assert scenario.warnings == []


def test_real_motes_run_from_their_file():
    path = outside_data("suthaharan-multi-hop.csv")
    sources = [
        {"file": path, "columns": "temperature", "where": {"mote_id": n}} for n in range(1, 5)
    ]
    scenario = recorded(".", *sources, network={"edges": [[1, 2], [3, 4]]}, defense="none")
    expected = np.loadtxt(path, delimiter=",", skiprows=1, usecols=4).reshape(4, 4690)
    assert series(scenario) == expected.tolist()
    assert scenario.warnings == []
    estimates = simulate(scenario.replace(steps=100)).estimates
    assert estimates[0, -1].ravel() == pytest.approx(expected[:, 99], abs=0.3)
