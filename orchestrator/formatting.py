"""Numbers as the terminal and every page write them."""

from collections.abc import Mapping
from typing import Any

from fdinet.numerics.arrays import DIVERGED


def percent(share: float | None) -> str:
    """Never rounded to all or nothing."""
    if share is None:
        return "-"
    if 0 < share < 0.001 or 0.999 < share < 1:
        return "< 0.1 %" if share < 0.5 else "> 99.9 %"
    return f"{100 * share:.1f} %"


def times_limit(summary: Mapping[str, Any]) -> str | None:
    """The error over that of the centralised filter, if both are known and mean something."""
    rmse, limit = summary.get("rmse"), summary.get("rmse_centralised")
    if rmse is None or not limit or max(rmse, limit) > DIVERGED:
        return None
    ratio = rmse / limit
    return f"{ratio:.2f}" if ratio < 100 else f"{ratio:,.0f}" if ratio < 1e6 else f"{ratio:.1e}"
