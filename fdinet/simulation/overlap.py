"""Recording each chunk on another core while the next is computed."""

from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager, nullcontext

from fdinet.results.records import Chunk


def overlap(
    chunks: Iterator[Chunk],
    record: Callable[[Chunk], None],
    waiting: Callable[[], AbstractContextManager[object]] = nullcontext,
) -> None:
    """Each wait for a chunk to be recorded is within `waiting`."""
    with ThreadPoolExecutor(1) as recorder:
        recorded = recorder.submit(lambda: None)
        try:
            for chunk in chunks:
                with waiting():
                    recorded.result()
                    recorded = recorder.submit(record, chunk)
        finally:
            with waiting():
                recorded.result()
