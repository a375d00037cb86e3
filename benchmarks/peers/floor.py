"""The floor: the job's messages on bare blocking ZeroMQ sockets, with no maths."""

import multiprocessing
import sys
from pathlib import Path
from typing import Any

import zmq

from benchmarks.peers.job import NODES, neighbours, play


def _node(node: int, ports: Any, barrier: Any, rounds: int, folder: Path) -> None:
    context = zmq.Context()
    synchronizer = context.socket(zmq.PULL)
    ports[node] = synchronizer.bind_to_random_port("tcp://127.0.0.1")
    barrier.wait()
    outboxes = []
    for neighbour in neighbours(node):
        outboxes.append(context.socket(zmq.PUSH))
        outboxes[-1].connect(f"tcp://127.0.0.1:{ports[neighbour]}")
    message = bytes(50)

    def one_round() -> float:
        for outbox in outboxes:
            outbox.send(message)
        for _ in outboxes:
            synchronizer.recv()
        return 0.0

    play(node, one_round, rounds, folder)
    barrier.wait()
    context.destroy(linger=0)


def main(rounds: int, folder: Path) -> None:
    fork = multiprocessing.get_context("fork")
    shared = fork.Array("i", NODES), fork.Barrier(NODES), rounds, folder
    processes = [fork.Process(target=_node, args=(node, *shared)) for node in range(NODES)]
    for process in processes:
        process.start()
    for process in processes:
        process.join()


if __name__ == "__main__":
    main(int(sys.argv[1]), Path(sys.argv[2]))
