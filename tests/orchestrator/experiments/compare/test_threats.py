"""Comparisons of scenarios with compromised nodes, false readings and a poor channel."""

from orchestrator.experiments.compare.rows import scenario_rows
from orchestrator.experiments.compare.tables import _with_margin
from tests.support import read_csv, save, scenario_data, small


def test_a_lopsided_interval_is_printed_by_its_ends():
    assert _with_margin({"ratio": 1.97, "interval": [0.53, 7.34]}) == "1.97 (0.53 to 7.34)"
    assert _with_margin({"ratio": 2.0, "interval": [1.92, 2.08]}) == "2.00  ±4%"


def test_rows_keep_the_schedule_and_those_that_do_not_suit_are_named(cli, tmp_path):
    duty = {"on": 2, "period": 4}
    attacks = [{"kind": "bias", "from": [3], "value": [5, 0], "duty": duty}]
    network = {"edges": [[1, 2], [2, 3], [3, 1], [3, 4]], "directed": True}
    data = scenario_data(attacks=attacks, network=network, channel={"loss": 0.2, "delay": 1})
    rows, _ = scenario_rows(small(**data), ["bias"])
    assert [row.scenario.attacks[0].settings["duty"] for row in rows] == [duty] * 3

    flags = ("--defense", "none", "--runs", 2, "--out", "out")
    done = cli("compare", save(tmp_path / "s.yaml", data), *flags)
    assert all(f"'{row}' is left out" in done.err for row in ("switching 5x", "mimic", "optimal"))
    cells = read_csv((tmp_path / "out/cells.csv").read_text())
    assert "admitted_size" in cells[0]
    own = {
        cell["defense"]: float(cell["admitted_size"]) for cell in cells if cell["attack"] == "own"
    }
    assert own == {"oracle": 0, "none": 1}


def test_with_only_false_readings_the_standard_attacks_say_where_they_are():
    scenario = small(attacks=[{"kind": "bias", "sensors": [1], "value": [5, 0]}])
    rows, _ = scenario_rows(scenario, ["own", "ramp"])
    assert [row.reach for row in rows] == ["own", "half"]
