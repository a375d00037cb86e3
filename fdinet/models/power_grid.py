"""The DC model of a power grid, as MATPOWER's makeBdc and rundcpf define it.

A branch from bus f to bus t carries b (theta_f - theta_t - shift), with b = 1 / (x ratio), in
per unit. A bus injects the sum of the flows that leave it.
"""

from functools import cached_property

import numpy as np

from fdinet.errors import InputError
from fdinet.files.matpower import Case
from fdinet.numerics.arrays import Bools, Floats, Ints
from fdinet.suggestions import listing

_PV, _SLACK, _ISOLATED = 2, 3, 4
_LEAST_REACTANCE = 1e-12
_WORST_CONDITION = 1e13


class PowerGrid:
    """The buses and branches that are in service, in the order of the case file."""

    def __init__(self, case: Case) -> None:
        self.warnings: list[str] = []
        if case.has_dc_lines:
            self.warnings.append("mpc.dcline is left out, as it is by default in MATPOWER.")
        self._base = case.base_mva
        self._gen = _rows(case.gen, case.gen["status"] > 0)
        self._branch = _rows(case.branch, case.branch["status"] > 0)
        self._keep(case.bus, case.bus["type"] != _ISOLATED)
        self._drop_dead_islands()
        #: The buses whose angles the power flow is given, and the first of each island's.
        self._slack, self._reference = self._slacks()
        #: The buses whose angles are states: all but the reference of each island.
        self.free: Bools = self._reference != np.arange(len(self.buses))

    def _keep(self, bus: dict[str, Floats], kept: Bools) -> None:
        self._bus = _rows(bus, kept)
        numbers, branch = self._bus["bus_i"], self._branch
        self._gen = _rows(self._gen, np.isin(self._gen["bus"], numbers))
        whole = np.isin(branch["fbus"], numbers) & np.isin(branch["tbus"], numbers)
        self._branch = branch = _rows(branch, whole)
        self.buses: list[int] = numbers.astype(np.int64).tolist()
        #: (branches, 2): the places of the from bus and the to bus.
        self.ends = self._places(np.column_stack([branch["fbus"], branch["tbus"]]))

    def _places(self, numbers: Floats) -> Ints:
        order = np.argsort(self._bus["bus_i"])
        places: Ints = order[np.searchsorted(self._bus["bus_i"], numbers, sorter=order)]
        return places

    def _islands(self) -> Ints:
        from scipy.sparse import csr_array
        from scipy.sparse.csgraph import connected_components

        count = len(self.buses)
        graph = csr_array((np.ones(len(self.ends)), tuple(self.ends.T)), (count, count))
        return connected_components(graph, directed=False)[1].astype(np.int64)

    def _generating(self) -> Bools:
        return np.isin(self._bus["bus_i"], self._gen["bus"])

    def _drop_dead_islands(self) -> None:
        if not len(self.ends):
            raise InputError("no branch is in service. Check the branches' status, column 11.")
        island = self._islands()
        fed = np.isin(island, island[self._generating() | (self._bus["type"] == _SLACK)])
        live = fed & (np.bincount(island)[island] > 1)
        if not live.any():
            raise InputError("no branch reaches a slack bus or a generator. Give one bus type 3.")
        if dead := [str(self.buses[place]) for place in np.flatnonzero(~live)]:
            self.warnings.append(
                f"These buses are cut off from the rest, and are left out: {listing(dead)}."
            )
            self._keep(self._bus, live)

    def _slacks(self) -> tuple[Bools, Ints]:
        island, kind, generating = self._islands(), self._bus["type"], self._generating()
        slack, reference = np.zeros(len(island), dtype=bool), np.zeros_like(island)
        # MATPOWER takes the first two of these, and fails without them.
        choices = [generating & (kind == _SLACK), generating & (kind == _PV), kind == _SLACK]
        for number in range(island.max() + 1):
            inside = island == number
            found = next(c & inside for c in [*choices, generating] if (c & inside).any())
            reference[inside] = first = found.argmax()
            if kind[first] == _SLACK:
                slack |= found
            else:
                slack[first] = True
                self.warnings.append(
                    f"Bus {self.buses[first]} serves as the slack, since no bus that it is "
                    "connected to has type 3 and a generator in service."
                )
        return slack, reference

    @cached_property
    def _susceptance(self) -> Floats:
        branch = self._branch
        reactance = branch["x"] * np.where(branch["ratio"] == 0, 1, branch["ratio"])
        for row in np.flatnonzero(np.abs(reactance) < _LEAST_REACTANCE)[:1]:
            a, b = (self.buses[end] for end in self.ends[row])
            raise InputError(
                f"the branch from bus {a} to bus {b}, on line {branch['line'][row]:.0f}, has no "
                "reactance, so angles do not give its flow. Give it a small x, or merge the buses."
            )
        return 1 / reactance

    @cached_property
    def incidence(self) -> Floats:
        """(branches, buses): 1 at the from bus, and -1 at the to bus."""
        incidence = np.zeros((len(self.ends), len(self.buses)))
        np.put_along_axis(incidence, self.ends, np.array([[1.0, -1.0]]), axis=1)
        return incidence

    @cached_property
    def flows(self) -> Floats:
        """(branches, buses): from angles to each branch's flow at its from bus. MATPOWER's Bf."""
        return self._susceptance[:, None] * self.incidence

    @cached_property
    def injections(self) -> Floats:
        """(buses, buses): from angles to what each bus injects. MATPOWER's Bbus."""
        injections = np.zeros((len(self.buses), len(self.buses)))
        np.add.at(injections, self.ends[:, 0], self.flows)
        np.subtract.at(injections, self.ends[:, 1], self.flows)
        return injections

    def power_flow(self) -> Floats:
        """(buses,): the angles in rad, each less that of its island's reference."""
        power = -self._bus["Pd"] - self._bus["Gs"]
        np.add.at(power, self._places(self._gen["bus"]), self._gen["Pg"])
        shifted = self.incidence.T @ (self._susceptance * np.radians(self._branch["angle"]))
        angles = np.where(self._slack, np.radians(self._bus["Va"]), 0.0)
        rest = ~self._slack
        if rest.any():
            B = self.injections[np.ix_(rest, rest)]
            least = np.linalg.svd(B, compute_uv=False)[-1]
            if least * _WORST_CONDITION < np.abs(self._susceptance).max():
                raise InputError(
                    "the DC power flow has no single solution, since reactances cancel. Check the "
                    "branches with a negative x."
                )
            balance = power / self._base + shifted - self.injections @ angles
            angles[rest] = np.linalg.solve(B, balance[rest])
        relative: Floats = angles - angles[self._reference]
        return relative


def _rows(table: dict[str, Floats], kept: Bools) -> dict[str, Floats]:
    return {name: column[kept] for name, column in table.items()}
