"""The node's and the attacker's cores, wired by a plan, with no socket and no clock."""

from dataclasses import asdict

import numpy as np
import pytest

from attacker.core import Interceptor, TamperLog
from fdinet.attacks import ATTACKS
from fdinet.numerics.arrays import LIMIT
from fdinet.simulation.engine import simulate_chunks
from node.core import NodeCore
from orchestrator.coordination.collector import Collector
from orchestrator.planning.plan import Plan
from tests.fdinet.support import methods
from tests.support import bias, small


def wired(scenario, workers=None):
    plan, tamper_log = Plan(scenario, workers), TamperLog()
    cores = {service: NodeCore(7, plan.assignment(service)) for service in plan.node_services}
    attacks = [ATTACKS.build(choice) for choice in scenario.attacks]
    taps = plan.assignment(plan.attacker).taps
    interceptors = {tap.receiver: Interceptor(tap, attacks, 3, methods(scenario)) for tap in taps}
    for step in range(1, scenario.steps + 1):
        for interceptor in interceptors.values():
            interceptor.synchronizer.open(step)
        for core in cores.values():
            core.open(step)
        for message in [message for core in cores.values() for message in core.send()]:
            route = plan.routes[message.channel]
            hop = interceptors[route.receiver.label] if route.tapped else cores[route.receiver]
            hop.synchronizer.accept(message)
        for interceptor in interceptors.values():
            messages, tampering = interceptor.release()
            tamper_log.add(step, tampering)
            for message in messages:
                cores[plan.routes[message.channel].receiver].synchronizer.accept(message)
        for core in cores.values():
            assert not core.synchronizer.awaited
            core.close()
    collector = Collector(plan)
    for service, core in cores.items():
        collector.add(service, *core.collect())
    if interceptors:
        collector.add(plan.attacker, *tamper_log.collect(scenario.steps))
    (chunk,) = collector.chunks(scenario.steps)
    return chunk


@pytest.mark.parametrize("defense", ["none", "isolate", "detector", "scheduler", "largest"])
@pytest.mark.parametrize("workers", [1, 3])
def test_packing_changes_no_result(defense, workers):
    scenario = small(
        9,
        steps=12,
        network={"generate": "geometric", "degree": 4},
        clock={"max_age": 1},
        defense=defense,
        attacks=[
            {"kind": "random", "max_norm": 5, "per_node": "max", "switch_every": 3},
            {"kind": "drop", "probability": 0.5, "per_node": 1},
        ],
    )
    apart = wired(scenario)
    assert apart.attacked.any()
    np.testing.assert_equal(asdict(wired(scenario, workers)), asdict(apart))


def test_a_tap_that_never_strikes_changes_nothing():
    idle = wired(small(steps=10, attacks=[bias("2->1", start=11)]))
    np.testing.assert_equal(asdict(idle), asdict(wired(small(steps=10))))


@pytest.mark.parametrize(("max_age", "lost"), [(0, [4, 5, 6, 7]), (1, [5, 6, 7]), (2, [])])
def test_a_delayed_message_counts_only_within_max_age(max_age, lost):
    delay = {"kind": "delay", "steps": 2, "links": ["2->1"], "start": 4, "stop": 7}
    chunk = wired(small(2, steps=10, clock={"max_age": max_age}, attacks=[delay]))
    assert chunk.steps[np.isnan(chunk.residuals[:, 0])].tolist() == lost
    assert chunk.steps[chunk.attacked[:, 0]].tolist() == [4, 5, 6, 7]


def test_a_forgery_beyond_all_limits_has_the_same_size_as_in_the_simulator():
    scenario = small(steps=3, attacks=[bias("2->1", value=(1e200, 1e200))])
    (simulated,) = simulate_chunks(scenario, range(1))
    assert simulated.injected.max() == wired(scenario).injected.max() == LIMIT
