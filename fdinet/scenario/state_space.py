"""A python-control or scipy StateSpace as a scenario's plant. It is known by its members."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from fdinet.errors import InputError
from fdinet.scenario.validation import fold


def with_system_written_out(data: Any) -> Any:
    """The scenario with matrices and names in place of `plant.system`."""
    if not isinstance(data, Mapping):
        return data
    keys = {fold(key): key for key in data}
    plant = data.get(keys.get("plant"))
    if hasattr(plant, "dt"):
        raise InputError("plant: a system has no noise. Write {'system': system, 'Q': ...}.")
    if not isinstance(plant, Mapping):
        return data
    given = {fold(key): value for key, value in plant.items() if value is not None}
    name = "A" if "system" not in given and hasattr(given.get("a"), "dt") else "system"
    if (system := given.pop(fold(name), None)) is None:
        return data
    _check(system, f"plant.{name}")
    for matrix in "AB":
        if fold(matrix) in given:
            raise InputError(f"plant.{matrix}: the system gives this. Remove it.")

    labels = getattr(system, "state_labels", None) or [f"x[{i}]" for i in range(len(system.A))]
    made = {"states": labels, "A": system.A, "x0": 0}
    # With no input, u is 0, and neither B nor D has any effect.
    if driven := "input" in given:
        made["B"] = system.B
    made = {key: value for key, value in made.items() if fold(key) not in given}
    rest = {key: value for key, value in plant.items() if fold(key) in given}
    data = {**data, keys["plant"]: made | rest}
    sensors = data.get(keys.get("sensors"))
    if isinstance(sensors, list | tuple):
        data[keys["sensors"]] = [_with_outputs(sensor, system, driven) for sensor in sensors]
    elif sensors is not None:
        data[keys["sensors"]] = _with_outputs(sensors, system, driven)
    return data


def _check(system: Any, where: str) -> None:
    if not all(hasattr(system, member) for member in ("A", "B", "C", "D", "dt")):
        raise InputError(
            f"{where}: takes a StateSpace object, in Python, not a {type(system).__name__}. Make "
            "one with control.ss, or give 'A' as a matrix."
        )
    # Continuous time is a dt of 0 in python-control, and of None in scipy.
    if not system.dt:
        raise InputError(
            f"{where}: the system is not discrete, since its dt is {system.dt}. Sample it first, "
            "as with control.c2d(system, period) or scipy's system.to_discrete(period)."
        )
    if not len(system.A):
        raise InputError(f"{where}: the system has no states, so there is nothing to estimate.")


def _with_outputs(sensor: Any, system: Any, driven: bool) -> Any:
    if not isinstance(sensor, Mapping):
        return sensor
    if any(fold(key) == "c" and value is not None for key, value in sensor.items()):
        return sensor
    if driven and np.any(system.D):
        raise InputError(
            "sensors: the system's D is not zero, but a sensor reads C x, with no D u. The input "
            "is known, so take D u off any recorded readings, and give each sensor its 'C'."
        )
    return {key: value for key, value in sensor.items() if fold(key) != "c"} | {"C": system.C}
