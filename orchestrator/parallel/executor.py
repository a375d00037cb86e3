"""Where tasks run: on this machine's cores, or on a Dask cluster."""

import contextlib
import logging
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor, CancelledError, Executor, Future
from importlib.metadata import PackageNotFoundError, version
from typing import Any, TypeVar

from fdinet.errors import InputError, RunError
from fdinet.protocol.addresses import Address
from orchestrator.console.streams import complain
from orchestrator.parallel.local import local_pool

T = TypeVar("T")

_DASK_PORT = 8786
_PATIENCE = 10.0


def executor(
    workers: int | None, cluster: str | None
) -> contextlib.AbstractContextManager[Executor]:
    if cluster is None:
        return local_pool(workers)
    if workers is not None:
        raise InputError("--workers counts local processes, so it does not go with --cluster.")
    return _dask(cluster)


def outcome(future: Future[T]) -> T:
    """The task's result, with the loss of its worker or scheduler put in plain words."""
    try:
        return future.result()
    except CancelledError:
        raise RunError("the Dask scheduler went away, or cancelled the work") from None
    except BrokenExecutor:
        raise RunError("a worker died. If memory ran out, lower --workers.") from None
    except (RunError, InputError):
        raise
    except Exception as error:
        raise RunError(f"a worker failed. {type(error).__name__}: {error}") from error


class _Cluster(Executor):
    """Dask's own executor waits for ever if the scheduler goes while a result is on its way."""

    def __init__(self, client: Any) -> None:
        self._client = client

    def submit(self, fn: Callable[..., T], /, *args: Any, **kwargs: Any) -> Future[T]:
        remote, local = self._client.submit(fn, *args, pure=False, **kwargs), Future[T]()
        local.set_running_or_notify_cancel()

        async def fetch() -> None:
            try:
                local.set_result(await remote)
            except BaseException as error:
                # Unless the task itself has failed, such a fault is the connection's.
                lost = isinstance(error, OSError) and remote.status != "error"
                local.set_exception(CancelledError() if lost else error)

        self._client.loop.add_callback(fetch)
        return local


@contextlib.contextmanager
def _dask(cluster: str) -> Iterator[Executor]:
    scheme = cluster.partition("://")[0] if "://" in cluster else "tcp"
    address = f"{scheme}://{Address.parse(cluster, _DASK_PORT)}"
    if scheme not in ("tcp", "tls"):
        raise InputError(f"--cluster: give the scheduler's tcp:// or tls:// address, not {address}")
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            "--cluster needs Dask, which is not installed: pip install 'fdinet[cluster]'"
        ) from None
    # Dask would print a traceback for each fault that is reported in plain words here.
    for name in ("distributed", "distributed.client"):
        logging.getLogger(name).setLevel(logging.CRITICAL)
    try:
        client = Client(address, timeout=_PATIENCE, set_as_default=False)
    except Exception as error:
        raise RunError(
            f"no Dask scheduler answers at {address} ({str(error) or type(error).__name__}). "
            "Start one with `dask scheduler`, and give the address that it prints."
        ) from None
    try:
        _check_workers(client)
        yield _Cluster(client)
    finally:
        # This also withdraws the tasks that are still waiting.
        client.close()


def _check_workers(client: Any) -> None:
    """Another version of fdinet could give other results."""
    ours, theirs = version("fdinet"), client.run(version, "fdinet", on_error="return")
    if not theirs:
        complain("warning", "the cluster has no workers yet. Waiting for a `dask worker`.")
    for worker, answer in theirs.items():
        if isinstance(answer, str | PackageNotFoundError) and answer != ours:
            found = f"fdinet {answer}" if isinstance(answer, str) else "no fdinet"
            raise RunError(f"the Dask worker {worker} has {found}. Install fdinet {ours} there.")
