import numpy as np
import pytest

from fdinet.protocol.data import VALUE, Message
from node.core import NodeCore
from orchestrator.planning.plan import Plan
from tests.support import small


def first_core(nodes, workers=None, **changes):
    plan = Plan(small(nodes, **changes), workers)
    assignment = plan.assignment(plan.node_services[0])
    return NodeCore(7, assignment), assignment


def column(records, name):
    return np.frombuffer(records.columns[name], VALUE).reshape(records.last - records.first + 1, -1)


def test_a_step_opens_with_the_estimate_for_every_neighbour():
    core, assignment = first_core(3)
    x0 = np.array([1, -1], VALUE).tobytes()
    core.open(1)
    assert core.send() == [Message(7, channel.id, 1, x0) for channel in assignment.outbound]
    assert len(core.synchronizer.awaited) == 2


def test_links_within_a_service_need_no_message():
    core, _ = first_core(3, workers=1)
    core.open(1)
    assert core.send() == []
    core.close()
    assert column(core.collect()[0], "residuals").tolist() == [[0] * 6]


def test_records_are_handed_in_once_and_split_at_a_gap():
    core, _ = first_core(1)
    for step in (1, 2, 3, 8, 9):
        core.open(step)
        core.send()
        core.close()
    assert [(records.first, records.last) for records in core.collect()] == [(1, 3), (8, 9)]
    assert core.collect() == []


@pytest.mark.parametrize("value", [np.nan, np.inf, -1e308])
def test_a_wild_value_leaves_the_estimate_finite(value):
    core, assignment = first_core(2, defense="none")
    for step in (1, 2, 3):
        core.open(step)
        core.send()
        core.synchronizer.accept(
            Message(7, assignment.inbound[0].id, step, np.full(2, value).tobytes())
        )
        core.close()
    assert np.isfinite(column(core.collect()[0], "estimates")).all()


def test_records_do_not_depend_on_how_often_they_are_collected():
    def recorded(every):
        core, _ = first_core(30, workers=1, estimator="resilient", clock={"max_age": 1})
        batches = []
        for step in range(1, 41):
            core.open(step)
            core.send()
            core.close()
            if step % every == 0:
                batches += core.collect()
        return {name: b"".join(b.columns[name] for b in batches) for name in batches[0].columns}

    assert recorded(40) == recorded(1)
