"""Keeping the garbage collector out of a command's start and end, where it finds next to none."""

import atexit
import gc

from fdinet.plugins import loader

# More than the imports of any command make.
_OBJECTS_AT_START = 300_000


def collect_late() -> None:
    """The first collection waits until the imports are over, and the later ones are as usual."""
    usual = gc.get_threshold()

    def restore(*_: object) -> None:
        gc.set_threshold(*usual)
        gc.callbacks.remove(restore)

    gc.set_threshold(_OBJECTS_AT_START)
    gc.callbacks.append(restore)
    atexit.register(_skip_last_collection)


def _skip_last_collection() -> None:
    # A user's class may hold an open file, which only that collection would flush.
    if not loader.loaded:
        gc.freeze()
