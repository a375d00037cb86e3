import numpy as np
import pytest

from orchestrator.planning.plan import Plan
from tests.support import bias, small


def ring(workers=None):
    return Plan(small(6, network={"generate": "ring"}, attacks=[bias("2->1")]), workers)


@pytest.mark.parametrize(("workers", "services"), [(None, 6), (1, 1), (4, 4), (99, 6)])
def test_every_sensor_has_one_service(workers, services):
    plan = ring(workers)
    assert len(plan.node_services) == services
    assert sorted(np.concatenate([service.nodes for service in plan.node_services])) == list(
        range(6)
    )


@pytest.mark.parametrize(("workers", "routed"), [(None, 12), (1, 1)])
def test_a_link_has_a_route_if_it_is_tapped_or_leaves_its_service(workers, routed):
    plan = ring(workers)
    links = [link for route in plan.routes for link in route.links]
    assert len(links) == len(set(links)) == routed
    (tapped,) = (route for route in plan.routes if route.tapped)
    assert [plan.scenario.model.link_name(link) for link in tapped.links] == ["2->1"]


def test_only_tapped_links_pass_the_attacker():
    plan = ring()
    assert {service.name for service in plan.next_hops(plan.node_services[1]).values()} == {
        "attacker",
        "3",
    }
    assert [service.name for service in plan.next_hops(plan.attacker).values()] == ["1"]


def test_without_attacks_there_is_no_attacker():
    assert {service.role for service in Plan(small()).services} == {"node"}


def test_a_node_learns_of_its_neighbours_only_and_of_no_tap():
    plan = ring()
    assignment = plan.assignment(plan.node_services[0])
    assert list(assignment.model.ids) == ["1", "2", "6"]
    assert [channel.peer for channel in assignment.inbound] == ["node 2", "node 6"]


@pytest.mark.parametrize(
    "ids", [["a", "A"], ["../x", "1"], ["attacker", "orchestrator"], ["x" * 200, "é"]]
)
def test_slugs_are_distinct_and_safe_as_file_names(ids):
    plan = Plan(small(ids, attacks=[bias(per_node=1)]))
    slugs = {service.slug.casefold() for service in plan.services}
    assert len(slugs) == len({service.label for service in plan.services}) == 3
    assert all(s.isascii() and s.replace("-", "").isalnum() and len(s) < 64 for s in slugs)


@pytest.mark.parametrize(
    ("nodes", "workers", "clock", "timeout", "tick"),
    [
        (30, None, {}, 3, 0.5),
        (300, None, {}, 15, 2.5),
        (300, 2, {}, 3, 0.5),
        (300, None, {"timeout": 6}, 6, 1),
    ],
)
def test_a_crowd_of_services_speaks_less_often(nodes, workers, clock, timeout, tick):
    timing = Plan(small(nodes, network={"generate": "ring"}, clock=clock), workers).timing
    assert (timing.timeout, timing.tick) == (timeout, tick)
