"""A kill loses no more than the last 2 s of a healthy run: see docs/reliability.md."""

import asyncio

import pytest

from fdinet.results.tables import TABLES
from node.service import NodeService
from orchestrator.storage.parquet import list_parts
from tests.support import PATIENCE, Stage, bias, eventually, small

# Time is counted in turns of a timer on the services' own event loop. A busy machine delays that
# timer as it does theirs, so the count shows what they wait for, and not how fast they work.
TICK = 0.05
BOUND = round(2 / TICK)
CLOCKS = {
    "lockstep": {},
    "realtime": {"mode": "realtime", "period": 0.02},
    "a period above the bound": {"mode": "realtime", "period": 2.5},
}


def in_every_table(run):
    return min(list_parts(run / name)[-1].last for name in TABLES)


@pytest.mark.parametrize("clock", CLOCKS)
async def test_a_step_is_on_disk_within_two_seconds(tmp_path, clock):
    nodes = []

    def node(name, endpoints):
        nodes.append(NodeService(name, endpoints))
        return nodes[-1]

    def last_step():
        return min(node.status.step for node in nodes) - 1

    timing = CLOCKS[clock] | {"timeout": PATIENCE}
    async with Stage(small(2, steps=None, clock=timing, attacks=[bias("2->1")]), tmp_path) as stage:
        stage.join("1", node)
        stage.join("2", node)
        stage.join("attacker")
        await eventually(lambda: last_step() > 0, "the first step")
        taken, stored = [], []
        for _ in range(2 * BOUND):
            taken.append(last_step())
            stored.append(in_every_table(tmp_path))
            await asyncio.sleep(TICK)

    late = [(step, had) for step, had in zip(taken, stored[BOUND:], strict=False) if had < step]
    assert not late
