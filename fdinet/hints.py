"""Suggestions for a misspelt name."""

from collections.abc import Collection
from difflib import get_close_matches

_MOST_LISTED = 20


def nearest(wrong: str, valid: Collection[str]) -> str:
    """A sentence with the valid name that was probably meant, or else with all of them."""
    by_folded = {name.casefold(): name for name in valid}
    if close := get_close_matches(wrong.casefold(), by_folded, n=1):
        return f"Did you mean '{by_folded[close[0]]}'?"
    return f"Choose from {listing(valid, _MOST_LISTED)}."


def listing(names: Collection[str], most: int = 8) -> str:
    """`a, b, c and 27 more`."""
    shown = ", ".join(list(names)[:most])
    return f"{shown} and {len(names) - most} more" if len(names) > most else shown
