"""Names come from files that others wrote, and must stay text wherever they go."""

from tests.support import bias, read_csv, save, scenario_data


def test_hostile_names_stay_text_in_files_tables_and_the_terminal(cli, tmp_path):
    ids = ["=1+1", "../../up", '[/red], "Ω"']
    data = scenario_data(ids, name="../[bold]x[/]", attacks=[bias(f"{ids[2]}->{ids[0]}")])
    data["plant"]["states"] = ["@sum", "-b"]
    file = save(tmp_path / "names.yaml", data)

    shown = cli.inline("run", file).out

    assert "../[bold]x[/]: complete" in shown
    assert '[/red], "Ω"->=1+1' in shown
    assert {path.name for path in tmp_path.iterdir()} == {"names.yaml", "runs"}
    (run,) = (tmp_path / "runs").iterdir()
    assert run.name.startswith("bold-x-")
    assert {log.stem for log in run.rglob("node*.log")} == {"node-1", "node-2", "node-3"}
    # A CSV file's encoding must not depend on the locale of whoever exports it.
    estimates = read_csv(cli("export", run, env={"PYTHONIOENCODING": "ascii"}).out)
    assert list(estimates[0]) == ["step", "node", "'@sum", "'-b"]
    assert [row["node"] for row in estimates[:3]] == ["'=1+1", *ids[1:]]
