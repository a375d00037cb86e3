"""The job as HELICS value federates, each a process with a ZeroMQ core, under one broker."""

import multiprocessing
import sys
from itertools import count
from multiprocessing.synchronize import Event
from pathlib import Path

import helics as h

from benchmarks.peers.job import NODES, neighbours, play


def _node(node: int, broker_up: Event, rounds: int, folder: Path) -> None:
    broker_up.wait()
    info = h.helicsCreateFederateInfo()
    h.helicsFederateInfoSetCoreTypeFromString(info, "zmq")
    h.helicsFederateInfoSetCoreInitString(info, "--federates=1")
    h.helicsFederateInfoSetTimeProperty(info, h.HELICS_PROPERTY_TIME_PERIOD, 1.0)
    h.helicsFederateInfoSetFlagOption(info, h.HELICS_FLAG_UNINTERRUPTIBLE, True)
    federate = h.helicsCreateValueFederate(f"node-{node}", info)
    output = h.helicsFederateRegisterGlobalPublication(
        federate, f"x{node}", h.HELICS_DATA_TYPE_VECTOR
    )
    inputs = [h.helicsFederateRegisterSubscription(federate, f"x{n}") for n in neighbours(node)]
    h.helicsFederateEnterExecutingMode(federate)
    x, times = [float(node)] * 2, count(1)

    def one_round() -> float:
        h.helicsPublicationPublishVector(output, x)
        h.helicsFederateRequestTime(federate, next(times))
        received = [x, *map(h.helicsInputGetVector, inputs)]
        x[:] = [sum(column) / len(received) for column in zip(*received, strict=True)]
        return x[0]

    play(node, one_round, rounds, folder)
    h.helicsFederateDisconnect(federate)


def main(rounds: int, folder: Path) -> None:
    # Forked before the broker's threads start. Like fdinet's nodes, they share their memory.
    fork = multiprocessing.get_context("fork")
    up = fork.Event()
    nodes = [
        fork.Process(target=_node, args=(n, up, rounds, folder), daemon=True) for n in range(NODES)
    ]
    for node in nodes:
        node.start()
    broker = h.helicsCreateBroker("zmq", "", f"--federates={NODES} --globaltime")
    up.set()
    for node in nodes:
        node.join()
    h.helicsBrokerWaitForDisconnect(broker, 5000)


if __name__ == "__main__":
    main(int(sys.argv[1]), Path(sys.argv[2]))
