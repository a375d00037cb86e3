"""One MPI rank of the job, with DISROPT's own consensus algorithm."""

import sys
from pathlib import Path

import numpy as np
from disropt.agents import Agent
from disropt.algorithms import Consensus
from mpi4py import MPI

from benchmarks.peers.job import neighbours, play


def main(rounds: int, folder: Path) -> None:
    node = MPI.COMM_WORLD.Get_rank()
    others = neighbours(node)
    weights = dict.fromkeys(others, 1 / (len(others) + 1))
    agent = Agent(in_neighbors=others, out_neighbors=others, in_weights=weights)
    consensus = Consensus(agent, np.full((2, 1), float(node)))

    def one_round() -> float:
        consensus.iterate_run()
        return float(consensus.x[0, 0])

    play(node, one_round, rounds, folder)


if __name__ == "__main__":
    main(int(sys.argv[1]), Path(sys.argv[2]))
