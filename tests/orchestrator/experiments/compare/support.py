"""A user's defense whose cells wait at a gate, so that a test can act in the middle of a sweep."""

from tests.support import bias, save, scenario_data

GATED = """
import os, time
from pathlib import Path
from fdinet import Defense

class Gated(Defense):
    def prepare(self, batch):
        folder = Path({folder!r})
        (folder / f"at-gate-{{os.getpid()}}").touch()
        while (folder / "closed").exists():
            time.sleep(0.02)

    def decide(self, view, state):
        return view.residuals > 2
"""


def gated_sweep(folder):
    """The arguments of a sweep of six cells, and the file that holds three of them up."""
    (folder / "gated.py").write_text(GATED.format(folder=str(folder)))
    save(folder / "case.yaml", scenario_data(attacks=[bias("2->1", start=5)]))
    options = ["--runs", 3, "--attack", "bias", "--defense", "gated:Gated", "--json"]
    return ["compare", "case.yaml", *options], folder / "closed"


def at_gate(folder):
    return {int(path.name.rpartition("-")[2]) for path in folder.glob("at-gate-*")}
