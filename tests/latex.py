"""Compiling LaTeX with the smallest installation: no package beyond its base."""

import subprocess

from tests.support import PATIENCE, require


def compile_latex(source, folder):
    """The log."""
    (folder / "paper.tex").write_text(source, encoding="utf-8")
    options = ["-interaction=nonstopmode", "-halt-on-error", "-no-shell-escape"]
    command = [require("pdflatex"), *options, "paper.tex"]
    done = subprocess.run(command, cwd=folder, capture_output=True, timeout=PATIENCE)
    log = (folder / "paper.log").read_text(encoding="utf-8", errors="replace")
    assert done.returncode == 0, log
    assert "Missing character" not in log
    return log


def assert_fits_a_column(table):
    body = rf"\hsize=3.5in\noindent\input{{{table.name}}}\par"
    source = rf"\documentclass{{article}}\begin{{document}}{body}\end{{document}}"
    assert r"Overfull \hbox" not in compile_latex(source, table.parent)
