"""`fdinet simulate`: the simulator, writing the same run folder as real processes do."""

import time
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from fdinet.errors import InputError, RunError
from fdinet.measures import Scores
from fdinet.scenario import Scenario
from fdinet.simulator import score, seed_groups, simulate_chunks, steps_of
from fdinet.user_code import explain
from orchestrator.pool import local_pool
from orchestrator.signals import Interruption
from orchestrator.store import SUMMARY, RunWriter
from orchestrator.summary import summarise


def simulate_to_folder(
    scenario: Scenario,
    runs: int,
    workers: int | None,
    folder: Path,
    launched_at: float,
    show_rounds: Callable[[int], None],
) -> dict[str, Any]:
    """The tables hold the first run, and the summary covers all."""
    writer = RunWriter(folder, scenario)
    first, *others = seed_groups(scenario, runs)
    scores = [Scores(scenario.model, scenario.spec.warmup, len(first))]
    status, error, stored = "complete", None, 0
    started = time.monotonic()
    try:
        with Interruption() as interruption, ExitStack() as stack:
            futures = []
            if others:
                pool = stack.enter_context(local_pool(workers))
                futures = [pool.submit(score, scenario, seeds) for seeds in others]
            for chunk in simulate_chunks(scenario, first):
                with interruption.held():
                    writer.write(chunk.run(0))
                    scores[0].add(chunk)
                    stored = chunk.last
                show_rounds(stored * len(first))
            for seeds, future in zip(others, futures, strict=True):
                scores.append(future.result())
                show_rounds((seeds.stop - first.start) * steps_of(scenario))
    except KeyboardInterrupt:
        status = "interrupted"
    except Exception as fault:
        known = isinstance(fault, RunError | InputError)
        status, error = "failed", str(fault) if known else explain(fault)
    summary = summarise(
        scenario,
        Scores.joined(scores),
        status=status,
        steps=stored,
        startup_seconds=started - launched_at,
        seconds=time.monotonic() - started,
        folder=str(folder),
        error=error,
    )
    writer.write_json(SUMMARY, summary)
    return summary
