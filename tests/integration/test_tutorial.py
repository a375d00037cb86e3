"""The tutorial's files and commands, as its page gives them."""

import shlex

import pytest

from tests.latex import compile_latex
from tests.support import code_blocks, read_csv

pytestmark = [pytest.mark.slow, pytest.mark.timeout(600)]


def test_the_tutorial_ends_in_a_paper_that_shows_what_it_says(cli, tmp_path, monkeypatch):
    monkeypatch.setattr("tests.support.PATIENCE", 300)
    for name, language in (("tank.yaml", "yaml"), ("fence.py", "python")):
        (content,) = code_blocks("tutorial.md", language)
        (tmp_path / name).write_text(content, encoding="utf-8")
    commands = [
        shlex.split(block.replace("\\\n", " ")) for block in code_blocks("tutorial.md", "sh")
    ]
    assert {program for program, *_ in commands} == {"fdinet"}

    undefended, defended, *_ = [cli(*words, "--json").json for _, *words in commands]

    assert undefended["rmse"] > 2 * undefended["rmse_centralised"] > defended["rmse"]
    rows = read_csv((tmp_path / "bias/error.csv").read_text(encoding="utf-8"))
    error = {(row["series"], float(row["attacks.0.value"])): float(row["rmse"]) for row in rows}
    assert {series for series, _ in error} == {"Fence (ours)", "none", "chi-square", "bad-data"}
    assert error["Fence (ours)", 0.25] == pytest.approx(error["none", 0.25], rel=0.01)
    assert error["Fence (ours)", 1] < 0.6 * error["none", 1]
    assert (tmp_path / "radius/detection.pdf").exists()
    (paper,) = code_blocks("tutorial.md", "latex")
    assert "Overfull" not in compile_latex(paper, tmp_path)
