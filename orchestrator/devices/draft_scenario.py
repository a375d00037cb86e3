"""A first scenario for the meters that were found, taking them to be on one supply."""

import re
from collections.abc import Sequence
from statistics import median
from typing import Any

from fdinet.scenario.validation import spelling
from orchestrator.devices.discovery import Meter

_DEFENSE = "calibrated"
_IDENTITY = [[1, 0, 0], [0, 1, 0], [0, 0, 1]]
_NOMINAL_VOLTS = 230.0
# In V^2: the mains drifts by about 0.1 V in a second, and a meter is good to about 0.5 V.
_DRIFT, _LEAST_NOISE = 0.01, 0.25
# Nodes go on agreeing between a slow meter's readings, so a step need not be as slow.
_SHORTEST_PERIOD, _LONGEST_PERIOD = 0.1, 10.0
_LONGEST_ID = 40


def name_meters(meters: Sequence[Meter]) -> dict[str, Meter]:
    """By sensor id, which comes from the meter's topic."""
    named: dict[str, Meter] = {}
    for meter in sorted(meters, key=lambda meter: meter.guess):
        levels = [level for level in meter.guess.stem.split("/") if level not in ("", "tele")]
        last = spelling(levels[-1]) if levels else ""
        name = stem = re.sub(r"[^\w.]+", "-", last)[:_LONGEST_ID].strip("-") or "meter"
        copies = 1
        while name in named:
            copies += 1
            name = f"{stem}-{copies}"
        named[name] = meter
    return named


def describe(name: str, meter: Meter) -> str:
    volts = " / ".join("unknown" if v is None else f"{v:.1f} V" for v in meter.volts)
    pace = "heard once" if meter.times else "only a retained copy, so it may be gone"
    if meter.interval is not None:
        pace = f"every {meter.interval:.3g} s"
    return f"{name}: {meter.guess.device} on {meter.guess.topic_filter}, {volts}, {pace}"


def draft(meters: dict[str, Meter], mqtt: dict[str, Any]) -> dict[str, Any]:
    # A dead phase says nothing about where the others will start.
    phases = [[v for meter in meters.values() if (v := meter.volts[n])] for n in range(3)]
    usual = median([v for phase in phases for v in phase] or [_NOMINAL_VOLTS])
    x0 = [round(median(phase or [usual]), 1) for phase in phases]
    gaps = [abs(v - middle) for phase, middle in zip(phases, x0, strict=True) for v in phase]
    # 1.48 times the median gap is a standard deviation that one stray meter cannot inflate.
    noise = max(_LEAST_NOISE, _rounded((1.48 * median(gaps or [0])) ** 2))
    pace = median([m.interval for m in meters.values() if m.interval is not None] or [1.0])
    period = _rounded(min(max(pace, _SHORTEST_PERIOD), _LONGEST_PERIOD))
    return {
        "version": 1,
        "name": "meters",
        "clock": {"mode": "realtime", "period": period},
        "mqtt": mqtt,
        "plant": {
            "states": ["Va", "Vb", "Vc"],
            "unit": "V",
            "A": _IDENTITY,
            "Q": _rounded(_DRIFT * period),
            "x0": x0,
        },
        # Six neighbours each, or all the others if they are fewer. So lambda is below 1 / degree.
        "network": {"generate": "regular"},
        "estimator": {"consensus": 0.1},
        "defense": {"name": _DEFENSE},
        "sensors": [
            {"id": name, "source": _source(meter), "C": _IDENTITY, "R": noise}
            for name, meter in meters.items()
        ],
    }


def _source(meter: Meter) -> dict[str, Any]:
    fields = {"fields": list(meter.decoder.fields)} if meter.decoder.fields else {}
    return {"mqtt": meter.guess.topic_filter, "device": meter.guess.device, **fields}


def _rounded(number: float) -> float:
    return float(f"{number:.2g}")
