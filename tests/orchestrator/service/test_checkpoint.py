import contextlib
import time

import pytest

from fdinet.errors import InputError
from fdinet.net.sockets import Sockets
from fdinet.protocol.addresses import LOOPBACK
from fdinet.protocol.control import PROTOCOL, Status
from fdinet.protocol.edits import Edit
from orchestrator.planning.plan import Plan
from orchestrator.service.checkpoint import CHECKPOINT, recoverable
from orchestrator.service.server import Orchestrator
from tests.support import PATIENCE, bias, eventually, small


@contextlib.asynccontextmanager
async def opened(folder):
    with Sockets() as sockets:
        plan = Plan(small(attacks=[bias("2->1")]))
        orchestrator = Orchestrator(plan, sockets, LOOPBACK, PATIENCE)
        async with recoverable(orchestrator, folder) as writer:
            yield orchestrator.coordinator, writer


async def test_a_resumed_run_has_its_live_attacks_losses_and_clock(tmp_path):
    async with opened(tmp_path) as (first, writer):
        attacks = first.plan.scenario.attacks
        attacks = Edit(2, 0).apply(Edit(1, 1, attacks[0]).apply(attacks, 5), 9)
        first.plan.set_attacks(attacks)
        writer.write_scenario(first.plan.scenario, None)
        first.progress.started_at = time.monotonic() - 1000
        first.membership.lose(first.membership.nodes[0], "a test")
        await eventually((tmp_path / CHECKPOINT).exists, "the checkpoint")

    async with opened(tmp_path) as (second, _):
        assert second.plan.scenario.to_dict() == first.plan.scenario.to_dict()
        assert (second.run, second.state) == (first.run, "go")
        assert second.membership.losses == first.membership.losses
        assert second.progress.started_at == pytest.approx(first.progress.started_at, abs=PATIENCE)


def running(coordinator, role, name, **more):
    """The status of a service that an earlier orchestrator started."""
    more |= {"fingerprint": coordinator.fingerprint, "stored": 7, "elapsed": 1000.0}
    return Status(PROTOCOL, role, name, 1, 1, "127.0.0.1:1", "running", run=42, step=9, **more)


async def test_a_failover_goes_on_without_a_service_that_died_meanwhile(tmp_path):
    async with opened(tmp_path) as (coordinator, _):
        for _ in range(2 * int(PATIENCE + 5)):
            for name in "1234":
                coordinator.on_status(b"peer", running(coordinator, "node", name), time.monotonic())
            coordinator.advance_time(1.0, time.monotonic())

        assert (coordinator.run, coordinator.state, coordinator.stored) == (42, "go", 7)
        assert time.monotonic() - coordinator.progress.started_at >= 1000
        assert [loss.service for loss in coordinator.membership.losses] == ["attacker"]
        assert coordinator.membership.routes_version is not None


async def test_a_run_whose_attacks_were_changed_live_is_not_taken_over(tmp_path, caplog):
    async with opened(tmp_path) as (coordinator, _):
        coordinator.on_status(
            b"peer", running(coordinator, "attacker", "attacker", edited=5), time.monotonic()
        )
        coordinator.advance_time(PATIENCE, time.monotonic())

        assert "changed live" in caplog.text
        assert coordinator.state == "wait"


async def test_a_damaged_checkpoint_is_bad_input(tmp_path):
    async with opened(tmp_path):
        await eventually((tmp_path / CHECKPOINT).exists, "the checkpoint")
    (tmp_path / CHECKPOINT).write_text("{}")
    with pytest.raises(InputError, match="damaged"):
        async with opened(tmp_path):
            pass
