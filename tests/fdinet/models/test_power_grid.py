"""The DC model against PYPOWER, which gets its tables without fdinet's reader."""

import importlib
import re

import numpy as np
import pytest

from fdinet import InputError
from fdinet.files.matpower import read_case
from fdinet.models.power_grid import PowerGrid
from tests.support import ROOT, outside_data

# `make test-lowest` collects this file without PYPOWER.
ext2int, makeBdc, ppoption, rundcpf = (
    getattr(pytest.importorskip(f"pypower.{name}"), name)
    for name in ("ext2int", "makeBdc", "ppoption", "rundcpf")
)

pytestmark = pytest.mark.filterwarnings("ignore::PendingDeprecationWarning")
TABLES = ("bus", "gen", "branch")


def made_up(buses, generators, branches, base=100):
    """From (number, type, Pd, Gs, Va), (bus, Pg, status), (from, to, x, ratio, angle, status)."""
    bus, gen, branch = (np.zeros((len(rows), 21)) for rows in (buses, generators, branches))
    bus[:, [0, 1, 2, 4, 8]], bus[:, 7] = buses, 1
    gen[:, [0, 1, 7]], gen[:, 5] = generators, 1
    branch[:, [0, 1, 3, 8, 9, 10]] = [(*row, 0, 0, 1)[:6] for row in branches]
    return {"version": "2", "baseMVA": base, "bus": bus[:, :13], "gen": gen, "branch": branch}


def written(case, tmp_path):
    text = f"mpc.baseMVA = {case['baseMVA']};\n"
    for name in TABLES:
        rows = ";\n".join("\t".join(map(repr, row)) for row in case[name].tolist())
        text += f"mpc.{name} = [\n{rows}\n];\n"
    (tmp_path / "case.m").write_text(text)
    return PowerGrid(read_case(tmp_path / "case.m"))


def assert_agrees(grid, case):
    case = case | {name: case[name].astype(float) for name in TABLES}
    inner = ext2int(case)
    injections, flows, _, _ = makeBdc(inner["baseMVA"], inner["bus"], inner["branch"])
    assert grid.buses == inner["order"]["bus"]["i2e"].tolist()
    np.testing.assert_allclose(grid.injections, injections.toarray(), atol=1e-9)
    np.testing.assert_allclose(grid.flows, flows.toarray(), atol=1e-9)
    solved, converged = rundcpf(case, ppoption(VERBOSE=0, OUT_ALL=0))
    angles = np.radians(solved["bus"][solved["bus"][:, 1] != 4, 8])
    assert converged
    np.testing.assert_allclose(grid.power_flow(), angles - angles[~grid.free][0], atol=1e-11)


@pytest.mark.parametrize(
    "name", ["case4gs", "case6ww", "case9", "case24_ieee_rts", "case39", "case57", "case300"]
)
def test_pypowers_own_cases(name, tmp_path):
    case = getattr(importlib.import_module(f"pypower.{name}"), name)()
    assert_agrees(written(case, tmp_path), case | {"version": "2"})


@pytest.mark.parametrize(("buses", "branches"), [(14, 20), (118, 186)])
def test_the_ieee_cases(buses, branches):
    path = outside_data(f"pglib_opf_case{buses}_ieee.m")
    text = re.sub(r"%.*|;", "", path.read_text())
    case = {"version": "2", "baseMVA": 100.0}
    for name in TABLES:
        case[name] = np.loadtxt(re.search(rf"mpc\.{name} = \[([^]]*)", text)[1].splitlines())
    grid = PowerGrid(read_case(path))
    assert (grid.flows.shape, grid.warnings) == ((branches, buses), [])
    assert_agrees(grid, case)


def test_the_awkward_case():
    buses = [(30, 1, 40, 2.5, 0), (7, 3, 0, 0, 10), (101, 2, 15, 0, 0), (12, 1, 25, 0, 0)]
    buses += [(55, 4, 10, 0, 0), (4, 1, -5, 0, 0)]
    generators = [(7, 0, 1), (101, 20, 1), (101, 12, 1), (12, 80, 0), (55, 30, 1)]
    branches = [(7, 30, 0.1), (30, 7, 0.25), (30, 12, 0.2, 0.95, 0, 1)]
    branches += [(12, 101, 0.15, 1.02, -3, 1), (101, 7, 0.3), (7, 12, 0, 0, 0, 0)]
    branches += [(12, 55, 0.1), (12, 4, -0.05)]
    grid = PowerGrid(read_case(ROOT / "tests/cases/grids/awkward.m"))
    assert_agrees(grid, made_up(buses, generators, branches, base=50))


def chain(kinds, branches=((1, 2, 0.1), (2, 3, 0.2), (3, 4, 0.1)), generators=(1, 3)):
    buses = [(bus, kind, 10, 0, 0) for bus, kind in enumerate(kinds, 1)]
    return made_up(buses, [(bus, 15, 1) for bus in generators], branches)


def test_a_second_slack_keeps_its_angle_and_is_a_state(tmp_path):
    case = chain([3, 1, 3, 1])
    case["bus"][2, 8] = 2
    grid = written(case, tmp_path)
    assert grid.free.tolist() == [False, True, True, True]
    assert_agrees(grid, case)


def test_with_no_slack_the_first_generator_serves(tmp_path):
    grid = written(chain([1, 1, 2, 1]), tmp_path)
    assert grid.warnings[0].startswith("Bus 3 serves as the slack")
    assert_agrees(grid, chain([1, 1, 3, 1]))


def test_each_island_has_its_own_reference(tmp_path):
    grid = written(chain([3, 1, 2, 1], [(1, 2, 0.1), (3, 4, 0.3)]), tmp_path)
    assert grid.free.tolist() == [False, True, False, True]
    np.testing.assert_allclose(grid.power_flow(), [0, -0.01, 0, -0.03])


def test_buses_with_no_supply_or_no_branch_are_left_out(tmp_path):
    grid = written(chain([3, 1, 1, 1, 2], [(1, 2, 0.1), (3, 4, 0.3)], [1, 5]), tmp_path)
    assert grid.buses == [1, 2]
    assert "left out: 3, 4" in grid.warnings[0]


@pytest.mark.parametrize(
    ("branches", "message"),
    [
        ([(1, 2, 0)], r"from bus 1 to bus 2, on line \d+, has no reactance"),
        ([(1, 2, 0.1), (1, 2, -0.1)], "reactances cancel"),
        ([(1, 2, 0.1, 0, 0, 0)], "no branch is in service"),
        ([(2, 3, 0.1)], "no branch reaches a slack bus or a generator"),
    ],
)
def test_a_grid_with_no_power_flow_says_why(branches, message, tmp_path):
    with pytest.raises(InputError, match=message):
        written(chain([3, 1, 1], branches, [1]), tmp_path).power_flow()
