"""`fdinet simulate`: the simulator, writing the same run folder as real processes do."""

import time
from collections.abc import Callable
from concurrent.futures import Executor, Future
from contextlib import AbstractContextManager
from functools import partial
from pathlib import Path
from typing import Any

from fdinet.errors import InputError, RunError
from fdinet.plugins.loader import explain
from fdinet.results.metrics import Scores
from fdinet.results.records import Chunk
from fdinet.scenario import Scenario
from fdinet.simulation.engine import new_scores, score, seed_groups, simulate_chunks, steps_of
from fdinet.simulation.overlap import overlap
from orchestrator.console.signals import Interruption
from orchestrator.experiments.output import Output
from orchestrator.parallel.executor import executor, outcome
from orchestrator.parallel.fork import Calls
from orchestrator.parallel.task import Task
from orchestrator.report import with_report
from orchestrator.storage.run_folder import ERRORS, SUMMARY, write_json
from orchestrator.storage.summary import summarise


def pool_for(
    scenario: Scenario, runs: int, workers: int | None, cluster: str | None
) -> AbstractContextManager[Executor]:
    """Even an idle pool starts a process, so runs that fit in one group get an empty stand-in."""
    if cluster is None and len(seed_groups(scenario, runs)) == 1:
        return Executor()
    return executor(workers, cluster)


def simulate_to_folder(
    scenario: Scenario,
    runs: int,
    pool: Executor,
    folder: Path,
    launched_at: float,
    show_rounds: Callable[[int], None],
    remote: bool = False,
    output: Calls[Output] | None = None,
) -> dict[str, Any]:
    """The tables hold the first run, and the summary covers all.

    This process takes the first group of runs. With a `remote` pool it only repeats the first
    run, for the tables. The groups stay the same, and with them every digit of the summary.
    """
    output = output or Calls(Output(scenario))
    opened = output.submit(Output.open, folder)
    first, *others = seed_groups(scenario, runs)
    if remote:
        first, others = first[:1], [first, *others]
    scores = [new_scores(scenario, len(first), curve=True)]
    status, error, stored = "complete", None, 0
    # Seconds spent waiting for the output to load, which say nothing of the simulator's speed.
    waited = 0.0

    def record(chunk: Chunk) -> None:
        nonlocal stored, waited
        written = output.submit(Output.write, chunk.run(0))
        scores[0].prepare(chunk)
        waited += _seconds_until(opened)
        written.result()
        scores[0].add(chunk)
        stored = chunk.last
        show_rounds(stored * len(first))

    started = time.monotonic()
    try:
        with Interruption() as interruption:
            tasks = (Task(partial(score, seeds=seeds), scenario) for seeds in others)
            futures = [pool.submit(task.run) for task in tasks]
            overlap(simulate_chunks(scenario, first), record, interruption.held)
            for seeds, future in zip(others, futures, strict=True):
                part = outcome(future)
                scores = [part] if seeds.start == first.start else [*scores, part]
                show_rounds((seeds.stop - first.start) * steps_of(scenario))
    except KeyboardInterrupt:
        status = "interrupted"
    except Exception as fault:
        known = isinstance(fault, RunError | InputError)
        status, error = "failed", str(fault) if known else explain(fault)
    opened.result()
    joined = Scores.joined(scores)
    summary = summarise(
        scenario,
        joined,
        status=status,
        steps=stored,
        startup_seconds=started - launched_at,
        seconds=time.monotonic() - started - waited,
        folder=str(folder),
        error=error,
    )
    if joined.curve is not None and scenario.truth_known:
        write_json(folder / ERRORS, joined.curve.points())
    summary = with_report(summary, lambda: output.submit(Output.page, summary).result())
    write_json(folder / SUMMARY, summary)
    return summary


def _seconds_until(done: Future[None]) -> float:
    since = time.monotonic()
    done.result()
    return time.monotonic() - since
