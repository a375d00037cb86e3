"""The floor: bare blocking ZeroMQ sockets in lock-step, at degree 6, with no maths."""

import multiprocessing
import time
from typing import Any

import zmq

_OFFSETS = (-3, -2, -1, 1, 2, 3)
_WARMUP = 20


def rounds_per_second(nodes: int = 30, rounds: int = 500) -> float:
    fork = multiprocessing.get_context("fork")
    ports, seconds, barrier = fork.Array("i", nodes), fork.Array("d", nodes), fork.Barrier(nodes)
    processes = [
        fork.Process(target=_node, args=(node, rounds, ports, seconds, barrier))
        for node in range(nodes)
    ]
    for process in processes:
        process.start()
    for process in processes:
        process.join()
    return rounds / max(seconds[:])


def _node(node: int, rounds: int, ports: Any, seconds: Any, barrier: Any) -> None:
    context = zmq.Context()
    inbox = context.socket(zmq.PULL)
    ports[node] = inbox.bind_to_random_port("tcp://127.0.0.1")
    barrier.wait()
    outboxes = [context.socket(zmq.PUSH) for _ in _OFFSETS]
    for outbox, offset in zip(outboxes, _OFFSETS, strict=True):
        outbox.connect(f"tcp://127.0.0.1:{ports[(node + offset) % len(ports)]}")
    message, began = bytes(50), 0.0
    for step in range(_WARMUP + rounds):
        if step == _WARMUP:
            began = time.monotonic()
        for outbox in outboxes:
            outbox.send(message)
        for _ in _OFFSETS:
            inbox.recv()
    seconds[node] = time.monotonic() - began
    barrier.wait()
    context.destroy(linger=0)
