"""A MATPOWER case file, in version 1 or 2 of the format: the columns that a DC model needs."""

import re
from pathlib import Path
from typing import NamedTuple

import numpy as np

from fdinet.errors import InputError
from fdinet.files import matlab
from fdinet.files.limits import MAX_CASE_BYTES
from fdinet.files.text import read_text
from fdinet.numerics.arrays import Floats

# Columns count from 1, as in MATPOWER's manual.
_COLUMNS = {
    "bus": {"bus_i": 1, "type": 2, "Pd": 3, "Gs": 5, "Va": 9},
    "gen": {"bus": 1, "Pg": 2, "status": 8},
    "branch": {"fbus": 1, "tbus": 2, "x": 4, "ratio": 9, "angle": 10, "status": 11},
}
_NEEDED = ("baseMVA", *_COLUMNS)
_LARGEST = 1e15
_SAVE_AGAIN = "In MATLAB or Octave, savecase('plain.m', loadcase('{}')) writes plain tables."
_ASSIGNMENT = re.compile(r"([^=]+)=(?!=)(.*)", re.DOTALL)
_CONTROL = re.compile(r"(if|for|parfor|while|switch|try)\b")
_HARMLESS = re.compile(r"end|endfunction|define_constants|clc|(disp|fprintf|warning)\s*\(.*")


class Case(NamedTuple):
    """Each table by its columns' names in the manual. `line` is each row's line in the file."""

    base_mva: float
    bus: dict[str, Floats]
    gen: dict[str, Floats]
    branch: dict[str, Floats]
    has_dc_lines: bool


def read_case(path: Path, encoding: str | None = None) -> Case:
    if path.suffix.lower() == ".mat":
        raise InputError(f"{path}: give the case as a .m file. {_SAVE_AGAIN.format(path.name)}")
    source = read_text(path, "MATPOWER .m", MAX_CASE_BYTES, encoding).content
    try:
        tables = _tables(source, path.name)
        if not (missing := [name for name in _NEEDED if name not in tables]):
            return _case(tables)
    except InputError as error:
        raise InputError(f"{path}, {error}") from None
    raise InputError(
        f"{path}: mpc.{missing[0]} is missing. A MATPOWER case sets mpc.baseMVA, mpc.bus, mpc.gen "
        "and mpc.branch."
    )


def _tables(source: str, file: str) -> dict[str, matlab.Table]:
    tables: dict[str, matlab.Table] = {}
    prefix = "mpc."
    for place, (line, text) in enumerate(matlab.statements(source)):
        if re.match(r"(function|return)\b", text):
            if place:
                break
            # Version 1 returns each table as a variable of its own.
            result = re.match(r"function\s*\[?\s*(\w+)\s*\]?\s*=", text)
            prefix = f"{result[1]}." if result else "" if "baseMVA" in text else prefix
            continue
        if _HARMLESS.fullmatch(text):
            continue
        if not _CONTROL.match(text) and (assignment := _ASSIGNMENT.fullmatch(text)):
            target = "".join(assignment[1].split())
            name = target.removeprefix(prefix) if target.startswith(prefix) else ""
            if name in (*_NEEDED, "dcline"):
                if (table := matlab.table(assignment[2], line)) is not None:
                    tables[name] = table
                    continue
            elif not _changes_tables(assignment[1], prefix) or text.endswith("struct()"):
                continue
        raise InputError(
            f"line {line}: {' '.join(text.split())[:60]!r} is code that may change the case's "
            f"tables, and fdinet runs no code. {_SAVE_AGAIN.format(file)}"
        )
    return tables


def _changes_tables(target: str, prefix: str) -> bool:
    names = re.findall(r"\w+(?:\.\w+)?", re.sub(r"\s*\.\s*", ".", target))
    guarded = {prefix.rstrip("."), *(prefix + name for name in _NEEDED)}
    # In mpc.gencost(mpc.gen(:, 8) > 0, :), only the first name is assigned to.
    return not guarded.isdisjoint(names if target.startswith("[") else names[:1])


def _case(tables: dict[str, matlab.Table]) -> Case:
    base = tables["baseMVA"]
    if base.values.size != 1 or not 1 / _LARGEST < base.values.item() < _LARGEST:
        raise InputError("baseMVA: should be one number above 0, such as 100.")
    bus, gen, branch = (_columns(name, tables[name]) for name in _COLUMNS)
    numbers = bus["bus_i"]
    repeated = np.ones(len(numbers), dtype=bool)
    repeated[np.unique(numbers, return_index=True)[1]] = False
    unknown = "is not in the bus table"
    for table, column, wrong, why in [
        (bus, "bus_i", (numbers % 1 != 0) | (numbers < 0), "should be a whole number from 0 up"),
        (bus, "bus_i", repeated, "is already the number of another bus"),
        (bus, "type", ~np.isin(bus["type"], (1, 2, 3, 4)), "should be 1, 2, 3 or 4"),
        (gen, "bus", ~np.isin(gen["bus"], numbers), unknown),
        (branch, "fbus", ~np.isin(branch["fbus"], numbers), unknown),
        (branch, "tbus", ~np.isin(branch["tbus"], numbers), unknown),
        (branch, "tbus", branch["tbus"] == branch["fbus"], "is the branch's fbus too"),
        (branch, "status", ~np.isin(branch["status"], (0, 1)), "should be 0 or 1"),
    ]:
        if wrong.any():
            line, value = table["line"][wrong][0], table[column][wrong][0]
            raise InputError(f"line {line:.0f}: {column}, {value:.15g}, {why}. Correct it.")
    has_dc_lines = "dcline" in tables and bool(tables["dcline"].lines)
    return Case(base.values.item(), bus, gen, branch, has_dc_lines)


def _columns(name: str, table: matlab.Table) -> dict[str, Floats]:
    wanted = _COLUMNS[name]
    least = max(wanted.values())
    values = table.values if table.lines else np.empty((0, least))
    if values.shape[1] < least:
        raise InputError(
            f"line {table.lines[0]}: the {name} table has {values.shape[1]} columns, but needs at "
            f"least {least}. Add the rest, in MATPOWER's order."
        )
    columns = {column: values[:, number - 1] for column, number in wanted.items()}
    for column, entries in columns.items():
        for row in np.flatnonzero(~(np.abs(entries) < _LARGEST))[:1]:
            raise InputError(
                f"line {table.lines[row]}: {column}, {entries[row]:g}, is out of range. Correct it."
            )
    return columns | {"line": np.array(table.lines, dtype=np.float64)}
