"""What `fdinet report` writes for a paper."""

import pytest

import fdinet
from fdinet.simulation.measures import measure
from tests.latex import assert_fits_a_column
from tests.support import bias, read_csv, read_json, save, scenario_data


def test_runs_side_by_side_get_bands_over_all_their_runs(cli, tmp_path):
    attacks = [bias("2->1", "3->4", value=(1, 0), start=5)]
    file = save(tmp_path / "case.yaml", scenario_data(attacks=attacks))
    for name in ("none", "detector"):
        cli.inline("simulate", file, "--defense", name, "--runs", 4, "--out", name)
    assert "95 % band" in (tmp_path / "none/report.html").read_text(encoding="utf-8")
    assert not list(tmp_path.glob("none/*.pdf"))

    cli.inline("report", "none", "detector", "--out", "both.html", "--label", "none=No defense")

    for name in ("error", "error-time", "detection"):
        assert {path.suffix for path in tmp_path.glob(f"both-{name}.*")} == {".pdf", ".svg", ".csv"}
    curve = read_csv((tmp_path / "both-error-time.csv").read_text())
    squares = [float(row["rmse"]) ** 2 for row in curve if row["series"] == "No defense"]
    assert (sum(squares) / 20) ** 0.5 == pytest.approx(
        read_json(tmp_path / "none/summary.json")["rmse"], rel=1e-5
    )
    assert all(float(r["rmse_low"]) <= float(r["rmse"]) <= float(r["rmse_high"]) for r in curve)
    assert "# after fdinet simulate none/scenario.yaml --runs 4" in curve[0]["provenance"]
    first = measure(fdinet.load_scenario(file, defense="detector"), 1)
    _, row = read_csv((tmp_path / "both-table.csv").read_text())
    assert float(row["alarm_delay"]) == first["alarm_delay"] > 0
    assert_fits_a_column(tmp_path / "both-table.tex")
