"""The scenario's text, with what was guessed and what was left out."""

import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from statistics import median
from typing import Any

from fdinet.files.limits import MAX_STATES
from fdinet.scenario.validation import spelling
from orchestrator.devices.draft.climate import climate
from orchestrator.devices.draft.placed import Placed, State
from orchestrator.devices.draft.supply import supply
from orchestrator.devices.survey.found import UNITS, VOLTAGE
from orchestrator.devices.survey.messages import Survey
from orchestrator.devices.survey.sensors import find_sensors

MOST_SENSORS = 1000

# Nodes go on agreeing between a slow meter's readings, so a step need not be as slow.
_SHORTEST_PERIOD, _LONGEST_PERIOD = 0.1, 10.0
_LONGEST_ID = 40
_SAY_NOTHING = ("", "tele", "status", "state", "sensor", "Ac", "reading")


@dataclass
class Draft:
    #: By id.
    sensors: dict[str, Placed]
    left_out: list[str]

    @classmethod
    def of(cls, survey: Survey, quantities: Collection[str] = tuple(UNITS)) -> "Draft":
        candidates, left_out = find_sensors(survey)
        for found in candidates:
            found.series = [series for series in found.series if series.quantity in quantities]
        candidates = sorted((c for c in candidates if c.series), key=lambda found: found.name)
        meters = [found for found in candidates if found.series[0].quantity == VOLTAGE]
        others = [found for found in candidates if found.series[0].quantity != VOLTAGE]
        # Each of the others may bring two states of its own.
        most_others = (MAX_STATES - 3) // 2
        parts = supply(meters[:MOST_SENSORS]), climate(others[:most_others])
        if survey.full or len(meters) > MOST_SENSORS or len(others) > most_others:
            left_out.append("the rest of a broker with too much on it. Pick some with --topic")
        sensors: dict[str, Placed] = {}
        for part in parts:
            left_out += part.left_out
            for sensor in part.sensors:
                sensors[_new_id(sensor.found.name, sensors)] = sensor
        return cls(sensors, left_out)

    def descriptions(self) -> Iterator[str]:
        for name, sensor in self.sensors.items():
            found = sensor.found
            values = " / ".join(f"{series.level:.1f} {series.unit}" for series in found.series)
            pace = "heard once" if found.live else "only a retained copy, so it may be gone"
            if found.interval is not None:
                pace = f"every {found.interval:.3g} s"
            yield f"{name}: {found.device} on {found.source()['mqtt']}, {values}, {pace}"

    def notes(self) -> Iterator[str]:
        if sum(sensor.states[0].unit == "V" for sensor in self.sensors.values()) > 1:
            yield "The meters are taken to be on one supply, with their phases in the same order."
        if self.sensors:
            yield "Each tolerance is a usual value. Replace it with the one from the data sheet."
        for name, sensor in self.sensors.items():
            yield from (f"{name}: {note}" for note in sensor.found.notes)
        yield from (f"Left out {text}." for text in self.left_out)

    def scenario(self, mqtt: dict[str, Any]) -> dict[str, Any]:
        used = dict.fromkeys(state for sensor in self.sensors.values() for state in sensor.states)
        states = sorted(used, key=lambda state: state.name if state.unit == "V" else "W")
        intervals = [sensor.found.interval for sensor in self.sensors.values()]
        pace = median([interval for interval in intervals if interval is not None] or [1.0])
        period = _rounded(min(max(pace, _SHORTEST_PERIOD), _LONGEST_PERIOD))
        units = {state.unit for state in states}
        return {
            "version": 1,
            "name": "meters" if units == {"V"} else "sensors",
            "clock": {"mode": "realtime", "period": period},
            "mqtt": mqtt,
            "plant": {
                "states": [state.name for state in states],
                **({"unit": states[0].unit} if len(units) == 1 else {}),
                "A": 1,
                "Q": _diagonal([state.drift * period for state in states]),
                "x0": [state.start for state in states],
                "guess": {"covariance": _diagonal([state.doubt for state in states])},
            },
            # Six neighbours each, or all the others if they are fewer.
            "network": {"generate": "regular"},
            "estimator": "resilient",
            "defense": "bad-data",
            "sensors": [_sensor(name, sensor, states) for name, sensor in self.sensors.items()],
        }


def _sensor(name: str, sensor: Placed, states: list[State]) -> dict[str, Any]:
    return {
        "id": name,
        "source": sensor.found.source(),
        "C": [[int(state == own) for state in states] for own in sensor.states],
        "R": _diagonal(sensor.noise),
        "tolerance": list(map(_rounded, sensor.tolerance)),
    }


def _new_id(topic: str, taken: Collection[str]) -> str:
    levels = [level for level in topic.split("/") if level not in _SAY_NOTHING]
    # A small number is a channel or an instance, and means little without the level above.
    count = 2 if levels and re.fullmatch(r"[0-9]{1,3}", levels[-1]) else 1
    last = spelling("-".join(levels[-count:])) if levels else ""
    name = stem = re.sub(r"[^\w.]+", "-", last)[:_LONGEST_ID].strip("-") or "meter"
    copies = 1
    while name in taken:
        copies += 1
        name = f"{stem}-{copies}"
    return name


def _diagonal(variances: list[float]) -> float | list[list[float]]:
    values = list(map(_rounded, variances))
    if len(set(values)) == 1:
        return values[0]
    return [[v if i == j else 0 for j in range(len(values))] for i, v in enumerate(values)]


def _rounded(number: float) -> float:
    return float(f"{number:.2g}")
