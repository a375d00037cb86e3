"""What stays bounded, and what is said, when a part of the run does not keep up."""

import asyncio
import logging

import pytest

from fdinet.net import backlog
from node.service import NodeService
from orchestrator.coordination import collector, coordinator
from tests.support import PATIENCE, Stage, eventually, small

REALTIME = {"mode": "realtime", "period": 0.005, "timeout": PATIENCE}


async def test_a_stalled_run_says_who_waits_for_whom(tmp_path, monkeypatch, caplog):
    class Stuck(NodeService):
        def _close(self):
            super()._close()
            if self.status.step == 4:
                self.outbox.send = lambda channel, frame: None

    monkeypatch.setattr(coordinator, "_SECONDS_BETWEEN_NOTES", 0.3)
    caplog.set_level(logging.INFO, "fdinet")
    async with Stage(small(2), tmp_path) as stage:
        stage.join("1")
        stage.join("2", Stuck)
        await eventually(lambda: "node 1 waits for node 2 at step 5" in caplog.text, "the note")


async def test_a_service_that_hands_in_nothing_cannot_fill_the_collector(tmp_path, monkeypatch):
    class Mute(NodeService):
        def collect(self):
            return super().collect()[:0]

    monkeypatch.setattr(collector, "MOST_BYTES", 4000)
    async with Stage(small(2, steps=None, clock=REALTIME), tmp_path) as stage:
        stage.join("1")
        stage.join("2", Mute)
        await eventually(lambda: stage.coordinator.stored, "steps without node 2")
        assert stage.coordinator.gaps.listed[0].first == 1
        assert stage.coordinator.outcome == "degraded"


async def test_steps_that_outgrow_the_buffer_of_unheard_nodes_are_a_gap(tmp_path, monkeypatch):
    monkeypatch.setattr(backlog, "MOST_BYTES", 4000)
    async with Stage(small(2, steps=400, clock=REALTIME), tmp_path) as stage:
        stage.join_all()
        await eventually(lambda: stage.coordinator.state == "go", "the start")
        on_status = stage.coordinator.on_status
        stage.coordinator.on_status = lambda who, status, now: (
            status.phase == "done" and on_status(who, status, now)
        )
        summary = await stage.summary()

    assert (summary["status"], summary["lost_services"]) == ("degraded", [])
    assert summary["gap_steps"] == sum(gap["last"] - gap["first"] + 1 for gap in summary["gaps"])
    assert summary["gaps"][0]["sensors"] == 2


@pytest.mark.parametrize("fault", [KeyError, collector.MalformedRecords])
async def test_an_orchestrator_that_takes_no_records_still_ends(tmp_path, monkeypatch, fault):
    def refuse(*_):
        raise fault("broken")

    monkeypatch.setattr(coordinator, "_SECONDS_TO_STOP", 0.3 - PATIENCE)
    async with Stage(small(2, steps=None), tmp_path) as stage:
        stage.coordinator.collector.add = refuse
        services = stage.join_all()
        await eventually(lambda: stage.coordinator.membership.slowest_step() > 1, "some steps")
        stage.coordinator.interrupt()
        summary = await stage.summary()
        await asyncio.wait_for(asyncio.gather(*services), PATIENCE)

    assert summary["status"] == ("failed" if fault is KeyError else "interrupted")
