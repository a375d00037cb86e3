"""Comparing, quoting and listing the names that people type, for error messages."""

import difflib
import unicodedata
from collections.abc import Collection, Iterable
from itertools import islice

_SHOWN_LENGTH = 60
_MOST_COMPARED = 10_000
_MOST_LISTED = 20


def fold(name: str) -> str:
    """The name without what people do not mean: letter case, spacing and Unicode spelling."""
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())


def nearest(name: str, known: Iterable[str], cutoff: float = 0.6) -> str | None:
    """The known name most like this one, if any is at least `cutoff` alike."""
    by_fold = {fold(other[:200]): other for other in islice(known, _MOST_COMPARED)}
    matches = difflib.get_close_matches(fold(name[:200]), by_fold, n=1, cutoff=cutoff)
    return by_fold[matches[0]] if matches else None


def suggest(wrong: str, valid: Collection[str]) -> str:
    """A sentence with the valid name that was probably meant, or else with all of them."""
    if meant := nearest(wrong, valid):
        return f"Did you mean '{meant}'?"
    return f"Choose from {listing(valid, _MOST_LISTED)}."


def listing(names: Collection[str], most: int = 8) -> str:
    """`a, b, c and 27 more`."""
    first = ", ".join(islice(names, most))
    return f"{first} and {len(names) - most} more" if len(names) > most else first


def shown(text: str) -> str:
    """Text from a file, quoted and cut to fit in a message."""
    return repr(text if len(text) <= _SHOWN_LENGTH else text[:_SHOWN_LENGTH] + "...")
