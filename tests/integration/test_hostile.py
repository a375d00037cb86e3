"""Strangers, impostors and forgers, against services on loopback."""

import asyncio
import contextlib

import numpy as np
import pytest
import zmq

from fdinet.errors import InputError, RunError
from fdinet.net.keys import Keys
from fdinet.net.sockets import Sockets, send
from fdinet.protocol.addresses import Address
from fdinet.protocol.control import PROTOCOL, Status, pack_status
from fdinet.protocol.data import VALUE, Message, encode
from node.service import NodeService
from orchestrator.planning.plan import Plan
from tests.support import (
    Stage,
    assert_same_tables,
    bias,
    eventually,
    rows,
    run_here,
    save,
    scenario_data,
    small,
)

KEYS = Keys.new()


@contextlib.contextmanager
def client(kind, address, keys=None, server=None):
    with Sockets() as sockets:
        if keys is not None:
            sockets.secure(keys)
        yield sockets.connect(kind, Address.parse(str(address)), queue=5000, key=server)


def status_of(stage, name):
    return next(m.status for m in stage.coordinator.membership.nodes if m.service.name == name)


def channel(stage, sender, receiver):
    ends = (sender, receiver)
    return next(r.id for r in stage.plan.routes if (r.sender.name, r.receiver.name) == ends)


async def held_at_the_start(stage):
    """Node 1 listens to its peers, but the run waits for node 3, which is returned."""

    class Late(NodeService):
        def connected(self):
            self.release = super().connected

    stage.join_all(but=["3"])
    stage.join("3", Late)
    late = list(stage._services)[-1]
    await eventually(lambda: hasattr(late, "release"), "the routes")
    return late


async def test_garbage_and_floods_change_no_result(tmp_path):
    await run_here(small(3), tmp_path / "clean")
    async with Stage(small(3, steps=100_000), tmp_path / "hit") as stage:
        late = await held_at_the_start(stage)
        good = Message(stage.coordinator.run, channel(stage, "2", "1"), 1, bytes(16))
        bad = [good._replace(run=5), good._replace(step=90_000), good._replace(values=bytes(8))]
        frames = [b"", b"\xc1" * 50, *map(encode, bad)] * 200
        address = status_of(stage, "1").address
        with (
            client(zmq.PUSH, address) as flood,
            client(zmq.PUSH, address) as oversize,
            client(zmq.DEALER, stage.address) as control,
        ):
            send(oversize, bytes(100_000))
            flood.send_multipart([b"a", b"b"])
            control.send_multipart([b"a", b"b"])
            for frame in frames:
                send(flood, frame)
                send(control, frame)
            await eventually(lambda: status_of(stage, "1").rejected >= 1002, "the flood")
            late.release()
            await eventually(lambda: stage.coordinator.stored >= 20, "some steps")
            assert status_of(stage, "1").rejected == 1002
        stage.coordinator.interrupt()
        await stage.summary()
    clean = rows(tmp_path / "clean", "estimates")
    assert rows(tmp_path / "hit", "estimates")[: len(clean)] == clean


async def test_a_node_cannot_speak_on_anothers_channel(tmp_path):
    async with Stage(small(3), tmp_path, keys=KEYS) as stage:
        late = await held_at_the_start(stage)
        values = np.full(2, 1e6, VALUE).tobytes()
        forged = encode(Message(stage.coordinator.run, channel(stage, "2", "1"), 1, values))
        address, server = status_of(stage, "1").address, KEYS.issue("node", "1").public
        node = next(service for service in stage._services if service.status.name == "1")
        with (
            client(zmq.PUSH, address) as plain,
            client(zmq.PUSH, address, Keys.new(), server) as stranger,
            client(zmq.PUSH, address, KEYS.issue("node", "3"), server) as neighbour,
        ):
            for socket in (plain, stranger, neighbour):
                send(socket, forged)
            await eventually(lambda: node.status.rejected and node._sockets.strangers, "refusals")
        late.release()
        summary = await stage.summary()
    assert (summary["status"], summary["rejected_messages"]) == ("complete", 1)
    assert max(row["residual"] for row in rows(tmp_path, "links")) < 100


async def test_a_service_takes_its_own_key(tmp_path):
    claim = pack_status(Status(PROTOCOL, "node", "1", 1, 1, "127.0.0.1:1"))
    async with Stage(small(2), tmp_path, keys=KEYS) as stage:
        with (
            client(zmq.DEALER, stage.address) as plain,
            client(zmq.DEALER, stage.address, Keys.new(), KEYS.public) as stranger,
        ):
            send(plain, claim)
            send(stranger, claim)
            with pytest.raises(RunError, match="its key is that of node 2"):
                await stage.join("1", keys=KEYS.issue("node", "2"))
            await eventually(lambda: stage._sockets.strangers, "the refusal")
            assert not plain.poll(0) | stranger.poll(0)
        assert status_of(stage, "1") is None
        stage.join_all()
        assert (await stage.summary())["status"] == "complete"


@pytest.mark.slow
async def test_a_peer_that_only_repeats_itself_is_left_behind(tmp_path):
    class Stuck(NodeService):
        def _advance(self):
            if self.status.step < 3:
                self._core.synchronizer.awaited or self._begin(self.status.step + 1)

    line = {"edges": [[1, 2], [2, 3], [3, 4]]}
    async with Stage(small(4, network=line, clock={"timeout": 1}), tmp_path) as stage:
        stage.join_all(but=["1"])
        stuck = stage.join("1", Stuck)
        summary = await stage.summary()
        await asyncio.gather(stuck, return_exceptions=True)
    assert (summary["status"], summary["steps"], summary["cut_links"]) == ("degraded", 20, [])
    assert [loss["nodes"] for loss in summary["lost_services"]] == [[1]]


@pytest.mark.parametrize(("keys", "workers"), [(KEYS, None), (None, 1)], ids=["keys", "packed"])
async def test_only_stolen_keys_let_a_forgery_in(cli, tmp_path, keys, workers):
    blind = {"stolen_keys": False, "start": 5, "stop": 8}
    attacks = [
        bias("2->1", start=5, stop=8),
        bias("3->1", **blind),
        bias("1->2", value=(0, 0), **blind),
        {"kind": "drop", "probability": 1, "links": ["1->3"], **blind},
    ]
    file = save(tmp_path / "s.yaml", scenario_data(3, attacks=attacks))
    async with Stage(small(3, attacks=attacks), tmp_path / "ran", workers, keys=keys) as stage:
        assert not any(
            c.key for t in stage.plan.assignment(stage.plan.attacker).taps for c in t.channels
        )
        stage.join_all()
        summary = await stage.summary()
    assert (summary["status"], summary["rejected_messages"]) == ("complete", 4)
    assert summary["lost_messages"] == 8
    stolen, authenticated = rows(tmp_path / "ran", "links", step=5, receiver=1)
    assert stolen["residual"] > 3
    assert authenticated["residual"] is None
    cli.inline("simulate", file, "--out", "simulated")
    assert_same_tables(tmp_path / "ran", tmp_path / "simulated")


def test_a_live_attack_cannot_give_keys_back():
    plan = Plan(small(3, attacks=[bias("2->1", stolen_keys=False)]), tap_all=True)
    plan.check_reach(plan.scenario.attacks[0])
    with pytest.raises(InputError, match="stolen_keys"):
        plan.check_reach(small(3, attacks=[bias("3->1", stolen_keys=False)]).attacks[0])


@pytest.mark.portability
def test_run_takes_the_folder_of_keys(cli, tmp_path):
    file = save(tmp_path / "s.yaml", scenario_data(2, attacks=[bias("2->1")]))
    cli.inline("keys", file, "--out", "keys")
    assert cli.inline("run", file, "--keys", "keys", "--json").json["status"] == "complete"
    assert "worker-1" in cli.inline("run", file, "--keys", "keys", "--workers", 1, code=2).err
