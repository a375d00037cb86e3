"""Worker processes on this machine's cores, for work that needs no network."""

import contextlib
import multiprocessing.connection
import os
import signal
import threading
from collections.abc import Iterator
from concurrent.futures import Executor, ProcessPoolExecutor

# There is a worker for each core already. BLAS reads these once, as numpy is imported.
_ONE_THREAD = dict.fromkeys(
    ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"), "1"
)


def cores() -> int:
    """Those that this process may use."""
    affinity = getattr(os, "sched_getaffinity", None)
    return len(affinity(0)) if affinity else os.cpu_count() or 1


@contextlib.contextmanager
def local_pool(workers: int | None = None) -> Iterator[Executor]:
    """Workers start as they are needed. None outlives the block, or this process."""
    context = multiprocessing.get_context("spawn")
    watched, held = context.Pipe(duplex=False)
    pool = ProcessPoolExecutor(workers or cores(), context, _follow_parent, (watched,))
    before = {name: os.environ[name] for name in _ONE_THREAD if name in os.environ}
    os.environ.update(_ONE_THREAD)
    try:
        yield pool
    finally:
        held.close()
        pool.shutdown(cancel_futures=True)
        watched.close()
        for name in _ONE_THREAD:
            del os.environ[name]
        os.environ.update(before)


def _follow_parent(parent_pipe: multiprocessing.connection.Connection) -> None:
    def exit_with_parent() -> None:
        parent_pipe.poll(None)
        os._exit(0)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=exit_with_parent, daemon=True).start()
