"""Which service hosts which sensors, and the channels between the services."""

import re
from collections import defaultdict
from copy import copy
from dataclasses import replace

import numpy as np

from fdinet.attacks import ATTACKS
from fdinet.attacks.base import common
from fdinet.defenses import DEFENSES
from fdinet.errors import InputError
from fdinet.estimators import ESTIMATORS
from fdinet.injection.targets import compromised, resolve_targets, under_attack
from fdinet.models.topology import partition
from fdinet.net.keys import Keys
from fdinet.numerics.arrays import Bools, Ints
from fdinet.plugins.registry import Choice
from fdinet.protocol.addresses import DOCKER_HOST, Address, BrokerUrl
from fdinet.protocol.control import (
    ENDLESS,
    TICK,
    Assignment,
    AttackerAssignment,
    Channel,
    NodeAssignment,
    Radio,
    Tap,
    Timing,
)
from fdinet.scenario import Scenario
from fdinet.scenario.devices import LoraSource, Mqtt, MqttSource
from fdinet.simulation.precompute import prepared_model
from fdinet.suggestions import listing
from orchestrator.planning.bridge import BridgeChannels
from orchestrator.planning.keys import Keyring
from orchestrator.planning.services import Route, ServiceSpec

_PLAIN_NAME = re.compile(r"[a-z0-9]([a-z0-9-]{0,40}[a-z0-9])?")
_STATUSES_A_SECOND = 120
_TICKS_IN_A_TIMEOUT = 6


def _timing(scenario: Scenario, services: int) -> Timing:
    """Many services report less often, or their statuses would fill the orchestrator's core."""
    clock = scenario.spec.clock
    tick = max(TICK, services / _STATUSES_A_SECOND)
    timeout = clock.timeout or _TICKS_IN_A_TIMEOUT * tick
    period = clock.period if clock.mode == "realtime" else None
    steps = scenario.steps or ENDLESS
    # A device's reading must be in before a message that is made from it.
    waits = scenario.has_devices and ESTIMATORS.build(scenario.estimator).sends_reading
    return Timing(steps, period, timeout, min(tick, timeout / _TICKS_IN_A_TIMEOUT), 0.5 * waits)


class Plan:
    """`workers` node services share the sensors; by default each sensor has its own."""

    def __init__(
        self,
        scenario: Scenario,
        workers: int | None = None,
        tap_all: bool = False,
        keys: Keys | None = None,
    ) -> None:
        if DEFENSES.build(scenario.defense).needs_truth:
            raise InputError(
                f"the defense '{scenario.defense.name}' is told which links are attacked, which "
                "no real node is. Use `fdinet simulate`, or another defense."
            )
        if ESTIMATORS.build(scenario.estimator).hears_all:
            raise InputError(
                f"the estimator '{scenario.estimator.name}' hears every sensor, which no real node "
                "does. Use `fdinet simulate`, or another estimator."
            )
        # A copy, because attacks may be added to it.
        self.scenario = scenario = copy(scenario)
        self.workers, self.keys = workers, keys
        scenario.model = model = prepared_model(scenario)
        self.node_services = self._node_services(workers)
        self.timing = _timing(scenario, len(self.node_services))
        nothing = np.empty(0, np.int64)
        self.attacker = ServiceSpec("attacker", "attacker", "attacker", nothing, nothing)
        self.services = list(self.node_services)
        self.tapped = np.full(model.links, tap_all)
        self.set_attacks(scenario.attacks)
        self._overheard = np.zeros_like(self.tapped)
        self._overheard[np.unique(model.senders, return_index=True)[1]] = tap_all
        self.authenticated = np.zeros_like(self.tapped)
        for targets in self._targets:
            self.authenticated |= targets.authenticated
            self._overheard[targets.overheard(model)] = True
            self.tapped |= targets.tapped | self._overheard
        if self.tapped.any():
            self.services.append(self.attacker)

        self._row_of_node = np.empty(model.hosted, np.int64)
        self._row_of_link = np.empty(model.links, np.int64)
        service_of_node = np.empty(model.hosted, np.int64)
        for number, service in enumerate(self.node_services):
            service_of_node[service.nodes] = number
            self._row_of_node[service.nodes] = np.arange(len(service.nodes))
            self._row_of_link[service.links] = np.arange(len(service.links))
        self.routes = self._routes(service_of_node)

        #: The services whose records make up the results.
        self.recording_services = list(self.services)
        self.bridge = ServiceSpec("bridge", "bridge", "bridge", nothing, nothing)
        #: The settings of the bridge and the gateway, which a launcher may yet complete.
        self.mqtt = (scenario.spec.mqtt or Mqtt.model_validate({})).located(scenario.folder)
        self.gateway = scenario.spec.gateway.model_dump() if scenario.spec.gateway else None
        self.gateway_address: Address | None = None
        self._bridge_channels = None
        if scenario.spec.mqtt is not None or scenario.sources(MqttSource):
            self._bridge_channels = BridgeChannels(scenario, self.node_services, len(self.routes))
            self.services.append(self.bridge)
        self.keyring = None
        if keys is not None:
            self.keyring = Keyring(
                {service: self.next_hops(service) for service in self.services}, keys
            )

    @property
    def crowded(self) -> bool:
        """There are so many node services that they have to report less often."""
        return len(self.node_services) > TICK * _STATUSES_A_SECOND

    @property
    def all_services(self) -> list[ServiceSpec]:
        """With the attacker's, which `--tap all` would add."""
        return list(dict.fromkeys([*self.services, self.attacker]))

    def relocate(
        self, broker: BrokerUrl | None, gateway: Address | None, serial: str | None = None
    ) -> None:
        """In containers, these are not where the scenario says."""
        if broker is not None:
            if broker.address.host == DOCKER_HOST and "url" in self.mqtt:
                # It is the same broker, whose certificate has the name that the scenario gives.
                self.mqtt["server_name"] = BrokerUrl.parse(self.mqtt["url"]).address.host
            self.mqtt["url"] = str(broker)
        if serial is not None and self.gateway is not None and self.gateway["serial"]:
            self.gateway["serial"] = serial
        if gateway is not None and self.gateway is not None:
            self.gateway_address = gateway
            self.gateway |= {"udp": f"0.0.0.0:{gateway.port}", "serial": None, "module": None}

    def assignment(self, service: ServiceSpec) -> Assignment:
        scenario, model, bridged = self.scenario, self.scenario.model, self._bridge_channels
        if bridged and service is self.bridge:
            return bridged.assignment(self.timing, self.mqtt)
        if service is self.attacker:
            taps = [
                Tap(
                    victim.label,
                    model.part(victim.nodes),
                    victim.links,
                    channels,
                    self._overheard_channels(victim),
                )
                for victim in self.node_services
                if (channels := [self._inbound(route) for route in victim.inbound if route.tapped])
            ]
            return AttackerAssignment(
                self.timing, scenario.attacks, taps, scenario.estimator, scenario.defense
            )
        return NodeAssignment(
            self.timing,
            model.part(service.nodes),
            scenario.measurements.part(service.nodes),
            scenario.estimator,
            scenario.defense,
            [replace(self._inbound(route), key=route.key) for route in service.inbound],
            [replace(self._outbound(route), key=route.key) for route in service.outbound],
            attacks={
                place: attack
                for place, attack in enumerate(scenario.attacks)
                if service in self._hosts[place]
            },
            feeds=bridged.feeds(service) if bridged else {},
            step_output=bridged.step_output[service] if bridged else None,
            radio=self._radio() if service.role == "gateway" else None,
        )

    def next_hops(self, service: ServiceSpec) -> dict[int, ServiceSpec]:
        """For each channel that the service sends on, the service that it sends to."""
        if service is self.attacker:
            return {route.id: route.receiver for route in self.routes if route.tapped}
        hops = {r.id: self.attacker if r.tapped else r.receiver for r in service.outbound}
        if (bridged := self._bridge_channels) is None:
            return hops
        if service is self.bridge:
            return {channel: to for to in self.node_services for channel in bridged.feeds(to)}
        return hops | {bridged.step_output[service]: self.bridge}

    def set_attacks(self, attacks: list[Choice]) -> None:
        self.scenario.attacks = attacks
        self._targets = resolve_targets(
            [ATTACKS.build(attack) for attack in attacks], self.scenario.model
        )
        self._hosts = [set(self.hosts(attack)) for attack in attacks]

    def hosts(self, attack: Choice) -> list[ServiceSpec]:
        """The services whose sensors an attack falsifies. There is none for an attack on links."""
        if not (sensors := common(ATTACKS.build(attack), "sensors")):
            return []
        falsified = self.scenario.model.among(sensors)
        return [service for service in self.node_services if falsified[service.nodes].any()]

    def compromised(self, steps: Ints) -> Bools:
        return compromised([t.attack for t in self._targets], self.scenario.model, steps)

    def check_reach(self, attack: Choice) -> None:
        """Raise InputError unless the attacker taps every link that one more attack would need."""
        model = self.scenario.model
        targets = resolve_targets(
            [ATTACKS.build(a) for a in (*self.scenario.attacks, attack)], model
        )[-1]
        needed = targets.tapped & ~self.tapped
        overheard = targets.overheard(model)
        needed[overheard[~self._overheard[overheard]]] = True
        if needed.any() or not self.tapped.any():
            links = listing([model.link_name(link) for link in np.flatnonzero(needed).tolist()])
            raise InputError(
                f"the attacker does not tap {links or 'any link'}. Start the run with --tap all."
            )
        if (targets.authenticated & ~self.authenticated).any():
            raise InputError(
                "stolen_keys: the attacker was given these links' keys when the run began. Put an "
                "attack on them with `stolen_keys: false` in the scenario, and start again."
            )

    def scheduled(self, step: int) -> Bools:
        """The links that the scenario's attacks aim at in this step."""
        return under_attack(self._targets, step, len(self.tapped))

    def _radio(self) -> Radio:
        assert self.gateway is not None
        sources = self.scenario.sources(LoraSource)
        nodes = {source.lora: row for row, source in enumerate(sources.values())}
        selections = {s.lora: self.scenario.selections[place] for place, s in sources.items()}
        return Radio(self.gateway, nodes, selections)

    def _overheard_channels(self, service: ServiceSpec) -> list[Channel]:
        return [self._outbound(r) for r in service.outbound if self._overheard[r.links].any()]

    def _outbound(self, route: Route) -> Channel:
        senders = self.scenario.model.senders[route.links]
        return Channel(route.id, route.receiver.label, self._row_of_node[senders])

    def _inbound(self, route: Route) -> Channel:
        return Channel(route.id, route.sender.label, self._row_of_link[route.links])

    def _node_services(self, workers: int | None) -> list[ServiceSpec]:
        model = self.scenario.model
        if workers is None:
            packs = list(np.arange(model.hosted)[:, None])
            names = list(model.ids)
            plain = all(_PLAIN_NAME.fullmatch(name) for name in names)
            slugs = [f"node-{name if plain else place + 1}" for place, name in enumerate(names)]
        else:
            packs = partition(model, min(workers, model.hosted))
            names = slugs = [f"worker-{number + 1}" for number in range(len(packs))]
        on_radio = np.zeros(model.hosted, dtype=bool)
        on_radio[list(self.scenario.sources(LoraSource))] = True
        services = [
            ServiceSpec("node", name, slug, nodes, model.links_into(nodes))
            for name, slug, pack in zip(names, slugs, packs, strict=True)
            if len(nodes := pack[~on_radio[pack]])
        ]
        if len(nodes := np.flatnonzero(on_radio)):
            services.append(
                ServiceSpec("gateway", "gateway", "gateway", nodes, model.links_into(nodes))
            )
        return services

    def _link_key(self, link: int) -> bytes:
        """Without keys nothing is secret, and a tag only shows what it would refuse."""
        name = self.scenario.model.link_name(link)
        return b"public" if self.keys is None else self.keys.derive("link", name)

    def _routes(self, service_of_node: Ints) -> list[Route]:
        model = self.scenario.model
        senders, receivers = service_of_node[model.senders], service_of_node[model.receivers]
        leaving = np.flatnonzero((senders != receivers) | self.tapped)
        groups = defaultdict(list)
        ends = (
            senders[leaving].tolist(),
            receivers[leaving].tolist(),
            self.tapped[leaving].tolist(),
            np.where(self.authenticated[leaving], leaving, -1).tolist(),
        )
        for link, key in zip(leaving.tolist(), zip(*ends, strict=True), strict=True):
            groups[key].append(link)
        routes = [
            Route(
                number,
                self.node_services[sender],
                self.node_services[receiver],
                np.array(links),
                tapped,
            )
            for number, ((sender, receiver, tapped, _), links) in enumerate(groups.items())
        ]
        for route in routes:
            if self.authenticated[link := int(route.links[0])]:
                route.key = self._link_key(link)
        if self.timing.period is None:
            # A sender must not run ahead of a receiver that it never hears, so that one sends
            # it an empty message at each step.
            pairs = dict.fromkeys((route.sender, route.receiver) for route in routes)
            for sender, receiver in pairs:
                if (receiver, sender) not in pairs:
                    routes.append(Route(len(routes), receiver, sender, leaving[:0], tapped=False))
        for route in routes:
            route.sender.outbound.append(route)
            route.receiver.inbound.append(route)
        return routes
