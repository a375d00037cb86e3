import asyncio
import tempfile
from pathlib import Path

import pytest
import zmq

from fdinet.net.sockets import Sockets, send
from fdinet.protocol.addresses import LOOPBACK

pytestmark = pytest.mark.portability


@pytest.fixture
def folder():
    """pytest's own can be too long for a socket's path."""
    with tempfile.TemporaryDirectory(dir="/tmp") as name:
        yield Path(name)


def listening(sockets, address=LOOPBACK):
    port, address = sockets.reserve(address)
    return sockets.open(zmq.PULL, port, 100), address


async def delivered_by(sender, receiver):
    """The kind of endpoint over which a message gets through."""
    async with asyncio.timeout(20):
        while not receiver.poll(0):
            send(sender, b"hello")
            await asyncio.sleep(0.02)
    assert receiver.recv() == b"hello"
    return sender.get(zmq.LAST_ENDPOINT).partition(b":")[0].decode()


@pytest.mark.parametrize(
    ("sender_has_it", "receiver_has_it", "kind"),
    [(True, True, "ipc"), (False, True, "tcp"), (True, False, "tcp")],
)
async def test_only_two_that_share_the_folder_use_it(folder, sender_has_it, receiver_has_it, kind):
    with (
        Sockets(folder if sender_has_it else None) as ours,
        Sockets(folder if receiver_has_it else None) as theirs,
    ):
        receiver, address = listening(theirs)
        assert await delivered_by(ours.connect(zmq.PUSH, address, 8), receiver) == kind


async def test_a_folder_with_too_long_a_path_gives_way_to_tcp(folder):
    (folder := folder / ("x" * 120)).mkdir()
    with Sockets(folder) as sockets:
        receiver, address = listening(sockets)
        assert await delivered_by(sockets.connect(zmq.PUSH, address, 8), receiver) == "tcp"


async def test_a_replacement_on_the_same_port_is_found_despite_the_old_file(folder):
    with Sockets(folder) as ours:
        with Sockets(folder) as first:
            receiver, address = listening(first)
            sender = ours.connect(zmq.PUSH, address, 8)
            assert await delivered_by(sender, receiver) == "ipc"
        assert list(folder.iterdir())
        with Sockets() as second:
            assert await delivered_by(sender, listening(second, address)[0]) == "tcp"
