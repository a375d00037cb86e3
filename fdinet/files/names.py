"""Comparing and quoting the names that people type."""

import difflib
import unicodedata
from collections.abc import Iterable
from itertools import islice

_SHOWN_LENGTH = 60
_MOST_COMPARED = 10_000


def fold(name: str) -> str:
    """The name without what people do not mean: letter case, spacing and Unicode spelling."""
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())


def nearest(name: str, known: Iterable[str], cutoff: float = 0.6) -> str | None:
    """The known name most like this one, if any is at least `cutoff` alike."""
    by_fold = {fold(other[:200]): other for other in islice(known, _MOST_COMPARED)}
    matches = difflib.get_close_matches(fold(name[:200]), by_fold, n=1, cutoff=cutoff)
    return by_fold[matches[0]] if matches else None


def shown(text: str) -> str:
    """Text from a file, quoted and cut to fit in a message."""
    return repr(text if len(text) <= _SHOWN_LENGTH else text[:_SHOWN_LENGTH] + "...")
