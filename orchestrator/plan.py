"""Which service hosts which sensors, and the channels between the services."""

import re
from collections import defaultdict
from dataclasses import dataclass, field

import numpy as np

from fdinet.adversary import aim
from fdinet.arrays import Bools, Ints
from fdinet.attacks import ATTACKS
from fdinet.control import (
    ENDLESS,
    AttackerAssignment,
    Channel,
    NodeAssignment,
    Role,
    Tap,
    Timing,
)
from fdinet.defenses import DEFENSES
from fdinet.errors import InputError
from fdinet.scenario import Scenario
from fdinet.targets import under_attack
from fdinet.topology import partition

_PLAIN_NAME = re.compile(r"[a-z0-9]([a-z0-9-]{0,40}[a-z0-9])?")


@dataclass(eq=False)
class Seat:
    """A place in the run, which one process fills."""

    role: Role
    name: str  # what the process joins as: a sensor's id, `worker-2` or `attacker`
    slug: str  # unique, and safe as a file or host name
    nodes: Ints
    links: Ints  # into those nodes
    inbound: list["Route"] = field(default_factory=list)
    outbound: list["Route"] = field(default_factory=list)

    @property
    def label(self) -> str:
        return self.name if self.name == self.slug else f"{self.role} {self.name}"


@dataclass(eq=False)
class Route:
    """A channel, as only the orchestrator knows it."""

    id: int
    sender: Seat
    receiver: Seat
    links: Ints
    tapped: bool


class Plan:
    """`workers` node services share the sensors; by default each sensor has its own."""

    def __init__(self, scenario: Scenario, workers: int | None = None) -> None:
        if DEFENSES.build(scenario.defense).needs_truth:
            raise InputError(
                f"the defense '{scenario.defense.name}' is told which links are attacked, which "
                "no real node is. Use `fdinet simulate`, or another defense."
            )
        self.scenario = scenario
        self.workers = workers
        model, clock = scenario.model, scenario.spec.clock
        period = clock.period if clock.mode == "realtime" else None
        self.timing = Timing(scenario.steps or ENDLESS, period, clock.timeout)

        self.node_seats = self._node_seats(workers)
        nothing = np.empty(0, np.int64)
        self.attacker = Seat("attacker", "attacker", "attacker", nothing, nothing)
        self.seats = list(self.node_seats)
        self.tapped = np.zeros(model.links, dtype=bool)
        self._aims = aim([ATTACKS.build(attack) for attack in scenario.attacks], model)
        for targets in self._aims:
            self.tapped |= targets.tapped
        if self.tapped.any():
            self.seats.append(self.attacker)

        self._row_of_node = np.empty(model.hosted, np.int64)
        self._row_of_link = np.empty(model.links, np.int64)
        seat_of_node = np.empty(model.hosted, np.int64)
        for number, seat in enumerate(self.node_seats):
            seat_of_node[seat.nodes] = number
            self._row_of_node[seat.nodes] = np.arange(len(seat.nodes))
            self._row_of_link[seat.links] = np.arange(len(seat.links))
        self.routes = self._routes(seat_of_node)

    def assignment(self, seat: Seat) -> NodeAssignment | AttackerAssignment:
        scenario, model = self.scenario, self.scenario.model
        if seat is self.attacker:
            taps = [
                Tap(victim.label, model.part(victim.nodes), victim.links, channels)
                for victim in self.node_seats
                if (channels := [self._inbound(route) for route in victim.inbound if route.tapped])
            ]
            return AttackerAssignment(self.timing, scenario.attacks, taps)
        return NodeAssignment(
            self.timing,
            model.part(seat.nodes),
            scenario.world.part(seat.nodes),
            scenario.defense,
            [self._inbound(route) for route in seat.inbound],
            [
                Channel(
                    route.id, route.receiver.label, self._row_of_node[model.senders[route.links]]
                )
                for route in seat.outbound
            ],
        )

    def next_hops(self, seat: Seat) -> dict[int, Seat]:
        """For each channel that the seat sends on, the seat that it sends to."""
        if seat is self.attacker:
            return {route.id: route.receiver for route in self.routes if route.tapped}
        return {r.id: self.attacker if r.tapped else r.receiver for r in seat.outbound}

    def scheduled(self, step: int) -> Bools:
        """The links that the scenario's attacks aim at in this step."""
        return under_attack(self._aims, step, len(self.tapped))

    def _inbound(self, route: Route) -> Channel:
        return Channel(route.id, route.sender.label, self._row_of_link[route.links])

    def _node_seats(self, workers: int | None) -> list[Seat]:
        model = self.scenario.model
        if workers is None:
            packs = list(np.arange(model.hosted)[:, None])
            names = list(model.ids)
            plain = all(_PLAIN_NAME.fullmatch(name) for name in names)
            slugs = [f"node-{name if plain else place + 1}" for place, name in enumerate(names)]
        else:
            packs = partition(model, min(workers, model.hosted))
            names = slugs = [f"worker-{number + 1}" for number in range(len(packs))]
        return [
            Seat("node", name, slug, nodes, model.links_into(nodes))
            for name, slug, nodes in zip(names, slugs, packs, strict=True)
        ]

    def _routes(self, seat_of_node: Ints) -> list[Route]:
        model = self.scenario.model
        senders, receivers = seat_of_node[model.senders], seat_of_node[model.receivers]
        leaving = np.flatnonzero((senders != receivers) | self.tapped)
        groups = defaultdict(list)
        ends = (
            senders[leaving].tolist(),
            receivers[leaving].tolist(),
            self.tapped[leaving].tolist(),
        )
        for link, key in zip(leaving.tolist(), zip(*ends, strict=True), strict=True):
            groups[key].append(link)
        routes = [
            Route(
                number, self.node_seats[sender], self.node_seats[receiver], np.array(links), tapped
            )
            for number, ((sender, receiver, tapped), links) in enumerate(groups.items())
        ]
        for route in routes:
            route.sender.outbound.append(route)
            route.receiver.inbound.append(route)
        return routes
