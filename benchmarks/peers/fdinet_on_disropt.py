"""One MPI rank that runs fdinet's estimator and scheduler, with DISROPT carrying the messages."""

import pickle
import sys
from itertools import count
from pathlib import Path

import numpy as np
from disropt.agents import Agent
from mpi4py import MPI

from benchmarks.peers.job import PARTS, neighbours, play
from fdinet.defenses.scheduler import Scheduler
from fdinet.estimators.consensus import Consensus
from fdinet.models.plant import Readings
from fdinet.runtime.message_buffer import MessageBuffer
from fdinet.runtime.nodes import Nodes


def main(rounds: int, folder: Path) -> None:
    node = MPI.COMM_WORLD.Get_rank()
    others = sorted(neighbours(node))
    agent = Agent(in_neighbors=others, out_neighbors=others)
    model, measurements = pickle.loads((folder / PARTS).read_bytes())[node]
    nodes, buffer = Nodes(model, Consensus(), Scheduler()), MessageBuffer(model)
    readings, steps = Readings(model, measurements), count(1)

    def one_round() -> float:
        reading = readings.at(step := next(steps))
        heard = agent.neighbors_exchange(nodes.send(reading))
        rows = np.concatenate([heard[other] for other in others])
        nodes.step(step, reading, buffer.deliver(step, rows, None))
        return float(nodes.estimates[0, 0])

    play(node, one_round, rounds, folder)


if __name__ == "__main__":
    main(int(sys.argv[1]), Path(sys.argv[2]))
