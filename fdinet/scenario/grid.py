"""The `grid` key, and the plant, sensors and network that it stands for."""

from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, NamedTuple

import numpy as np
from pydantic import PlainValidator, model_validator

from fdinet.errors import InputError
from fdinet.files.limits import MAX_STATES
from fdinet.files.matpower import read_case
from fdinet.models.power_grid import PowerGrid
from fdinet.numerics.arrays import Floats
from fdinet.scenario import matrices
from fdinet.scenario.validation import Matrix, Section, field, fold, key, parse

_SET_BY_GRID = ("states", "unit", "A", "B", "input", "Q", "x0")
_PER_STATE = "a row and a column for each bus but the slack"


def _buses(value: object) -> str | list[int]:
    if fold(value) in ("all", "none"):
        return fold(value)
    buses: list[Any] = value if isinstance(value, list) else [value]
    if not all(type(bus) is int for bus in buses):
        raise ValueError(f"should be all, none or bus numbers, as in [1, 4], not {value!r:.60}")
    return buses


Buses = Annotated[object, PlainValidator(_buses)]


class Meters(Section):
    injections: Buses = key("The buses that measure the power that they inject.", "none")
    flows: Buses = key("The buses that measure the flow into each of their branches.", "none")
    angles: Buses = key("The buses that measure their own angle, as a PMU does.", "none")

    @model_validator(mode="wrap")
    @classmethod
    def _kinds_alone(cls, data: Any, validate: Any) -> Any:
        kinds = [data] if isinstance(data, str) else data
        return validate(dict.fromkeys(map(str, kinds), "all") if isinstance(kinds, list) else data)


class Grid(Section):
    file: str = key("A MATPOWER case file.")
    encoding: str | None = key("That file's encoding, where it cannot be detected.", None)
    meters: Meters = key(
        "Where each kind of meter is, or just the kinds that every bus has.",
        ["injections", "flows"],
        validate_default=True,
    )
    R: float = key(
        "The variance of a power meter's noise, in per unit squared.", 1e-4, gt=0, le=1e12
    )
    R_angle: float = key(
        "The variance of an angle meter's noise, in rad squared.", 1e-6, gt=0, le=1e12
    )
    A: Matrix = key(
        "The share of the angles' distance from the power flow that a step keeps.", 0.99
    )
    Q: Matrix = key("The covariance of the angles' process noise, in rad squared.", 1e-6)

    @model_validator(mode="wrap")
    @classmethod
    def _file_alone(cls, data: Any, validate: Any) -> Any:
        return validate({"file": data} if isinstance(data, str) else data)


class Expansion(NamedTuple):
    data: Any  # the scenario, with a plant, sensors and a network
    warnings: list[str]
    derived: tuple[str, ...] = ()  # the top-level keys that come from the grid alone


def collapse(data: dict[str, Any], derived: tuple[str, ...]) -> dict[str, Any]:
    """An expanded scenario without what its grid stands for."""
    if not derived:
        return data
    plant = {name: value for name, value in data["plant"].items() if name not in _SET_BY_GRID}
    return {name: value for name, value in (data | {"plant": plant}).items() if name not in derived}


def expand(data: Any, folder: Path) -> Expansion:
    """Write out a scenario's grid, if it has one."""
    if not isinstance(data, Mapping):
        return Expansion(data, [])
    given = {fold(name): value for name, value in data.items() if value is not None}
    if "grid" not in given:
        return Expansion(data, [])
    spec = parse(Grid, given["grid"], "grid")
    _check_other_keys(given)
    with field("grid"):
        case = read_case(folder / spec.file, spec.encoding)
    with field(f"grid: {spec.file}"):
        grid = PowerGrid(case)
        if (states := int(grid.free.sum())) > MAX_STATES:
            raise InputError(
                f"its {len(grid.buses)} buses need {states} states, but a plant has at most "
                f"{MAX_STATES}. Use a smaller case."
            )
        x0 = grid.power_flow()[grid.free]
    made = {
        "plant": _plant(spec, grid, x0) | given.get("plant", {}),
        "sensors": _sensors(spec, grid),
        "network": given.get("network", {"edges": np.array(grid.buses)[grid.ends].tolist()}),
    }
    return Expansion(
        {name: value for name, value in data.items() if fold(name) not in made} | made,
        [f"{spec.file}: {warning}" for warning in grid.warnings],
        tuple(name for name in made if name not in given),
    )


def _check_other_keys(given: dict[str, Any]) -> None:
    if "sensors" in given:
        raise InputError(
            "sensors: a grid has one at each bus. Remove this key, and see grid.meters."
        )
    if not isinstance(plant := given.get("plant", {}), Mapping):
        raise InputError("plant: should be a mapping, written {key: value}")
    for name in plant:
        if fold(name) in map(fold, _SET_BY_GRID):
            fix = "Move it under 'grid'" if fold(name) in ("a", "q") else "Remove it"
            raise InputError(f"plant.{name}: the grid sets this. {fix}.")


def _plant(spec: Grid, grid: PowerGrid, x0: Floats) -> dict[str, Any]:
    n = len(x0)
    A = matrices.matrix(spec.A, n, n, "grid.A", _PER_STATE)
    matrices.covariance(spec.Q, n, "grid.Q", _PER_STATE)
    plant = {
        "states": [f"theta_{bus}" for bus in np.array(grid.buses)[grid.free]],
        "unit": "rad",
        "A": spec.A,
        "Q": spec.Q,
        "x0": x0.tolist(),
    }
    # A constant input makes the angles return to the power flow, and not to zero.
    if (pull := x0 - A @ x0).any():
        plant |= {"B": pull[:, None].tolist(), "input": [1.0]}
    return plant


def _sensors(spec: Grid, grid: PowerGrid) -> list[dict[str, Any]]:
    injections, flows, angles = (_metered(kind, buses, grid) for kind, buses in spec.meters)
    if not injections | flows | angles:
        raise InputError("grid.meters: no bus has a meter. Add some, or remove this key.")
    sensors = []
    for place, bus in enumerate(grid.buses):
        rows = [grid.injections[place]] if bus in injections else []
        if bus in flows:
            side = grid.incidence[:, place]
            rows += list(side[side != 0, None] * grid.flows[side != 0])
        variances = [spec.R] * len(rows)
        if bus in angles:
            rows.append(np.eye(1, len(grid.buses), place)[0])
            variances.append(spec.R_angle)
        # A bus with no meter still relays estimates.
        C = np.array(rows or [np.zeros(len(grid.buses))])[:, grid.free]
        sensors.append({"id": bus, "C": C.tolist(), "R": np.diag(variances or [spec.R]).tolist()})
    return sensors


def _metered(kind: str, buses: Any, grid: PowerGrid) -> set[int]:
    if isinstance(buses, str):
        return set(grid.buses if buses == "all" else ())
    if strangers := sorted(set(buses) - set(grid.buses)):
        raise InputError(f"grid.meters.{kind}: no bus {strangers[0]} is in service. Remove it.")
    return set(buses)
