"""A summary as a notebook shows it."""

from collections.abc import Mapping
from html import escape
from typing import Any

from fdinet.numerics.arrays import DIVERGED
from fdinet.scenario import Scenario

_ERRORS = {
    "rmse": "Error (RMSE)",
    "rmse_centralised": "Centralised limit",
    "rmse_filtered": "Error after the reading",
}
_SHARES = {
    "admitted_attacked": "Attacked messages admitted",
    "excluded_honest": "Honest messages left out",
    "missed_alarms": "Missed alarms",
    "false_alarms": "False alarms",
}


def summary_html(scenario: Scenario, summary: Mapping[str, Any]) -> str:
    """A measure that is undefined is left out."""
    rows = {"Estimator": scenario.estimator.name, "Defense": scenario.defense.name}
    for key, name in _ERRORS.items():
        if (summary[key] or 0) > DIVERGED:
            rows[name] = "diverged"
        elif summary[key] is not None:
            margin = summary["rmse_margin"] if key == "rmse" else None
            value = f"{summary[key]:.4g}" + (f" ± {margin:.2g}" if margin else "")
            rows[name] = f"{value} {scenario.spec.plant.unit or ''}".strip()
    for key, name in _SHARES.items():
        if summary[key] is not None:
            rows[name] = f"{100 * summary[key]:.4g} %"
    rows["Bytes a step"] = f"{summary['bytes_per_step']:,}"
    runs = "1 run" if summary["runs"] == 1 else f"{summary['runs']:,} runs"
    caption = f"{scenario.name}: {runs} of {summary['steps']:,} steps, {summary['nodes']:,} sensors"
    cells = "".join(
        f'<tr><th style="text-align: left">{name}</th><td>{escape(value)}</td></tr>'
        for name, value in rows.items()
    )
    # Jupyter would read a name between dollar signs as a formula.
    classes = "tex2jax_ignore mathjax_ignore"
    return f'<table class="{classes}"><caption>{escape(caption)}</caption>{cells}</table>'
