"""What a network can bear, in words and as JSON."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from fdinet.models.modes import NEGLIGIBLE, Mode
from fdinet.models.robustness import Bounds, liars
from fdinet.models.tolerance import Tolerance
from fdinet.suggestions import listing

_MOST_MODES = 4


def as_data(found: Tolerance, states: Sequence[str]) -> dict[str, Any]:
    sensors = found.false_sensors
    return {
        "robustness": {"r": found.robustness.exact, **found.robustness._asdict()},
        "modes": [
            {
                "eigenvalue": [mode.eigenvalue.real, mode.eigenvalue.imag],
                "dimension": len(mode.basis),
                "states": _states(mode, states),
                "sources": int(mode.sources.sum()),
                "strong_robustness": r,
            }
            for mode, r in found.modes
        ],
        "false_sensors": None if sensors is None else {"s": sensors.exact, **sensors._asdict()},
    }


def in_words(found: Tolerance, states: Sequence[str]) -> dict[str, str]:
    rows = {"Robustness": _robustness(found.robustness)}
    weakest_first = sorted(found.modes, key=lambda pair: pair[1])
    lines = [_mode(mode, r, states) for mode, r in weakest_first[:_MOST_MODES]]
    if (more := len(found.modes) - _MOST_MODES) > 0:
        lines.append(f"And {more} more, none weaker. --json lists them.")
    rows["Modes that some cannot see"] = "\n".join(lines) or "none"
    return rows | {"False sensors": _false_sensors(found.false_sensors)}


def _robustness(r: Bounds) -> str:
    if not r.upper:
        return "r = 0: two groups hear no outsider, so no defense can make them agree."
    against = _count(Bounds(liars(r.lower), liars(r.upper)), "liar")
    size = f"r = {r.lower}" if r.exact else f"r is {r.lower} to {r.upper}"
    return f"{size}: trimmed-mean is guaranteed against {against} for each node here."


def _mode(mode: Mode, r: int, states: Sequence[str]) -> str:
    real, imaginary = round(mode.eigenvalue.real, 4) + 0.0, round(mode.eigenvalue.imag, 4)
    value = f"{real:g} +/- {imaginary:g}i" if imaginary else f"{real:g}"
    name = f"{listing(_states(mode, states), 3)} (eigenvalue {value})"
    if not (sources := int(mode.sources.sum())):
        return f"{name}: seen by none."
    if not r:
        return f"{name}: seen by {sources}, whose messages cannot reach every node."
    against = _count(Bounds(liars(r), liars(r)), "liar")
    return f"{name}: seen by {sources}. Strongly {r}-robust, enough for {against} for each node."


def _false_sensors(s: Bounds | None) -> str:
    if s is None:
        return "The plant is not observable even with none."
    return f"All readings together reveal the state despite {_count(s, 'false sensor')}."


def _count(count: Bounds, thing: str) -> str:
    things = f"{count.lower} {thing}{'s' * (count.lower != 1)}"
    return things if count.exact is not None else f"{things} (perhaps up to {count.upper})"


def _states(mode: Mode, states: Sequence[str]) -> list[str]:
    return [states[n] for n in np.flatnonzero(np.abs(mode.basis).max(axis=0) > NEGLIGIBLE).tolist()]
