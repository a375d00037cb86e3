"""Numbers as the terminal and every page write them."""


def percent(share: float | None) -> str:
    """Never rounded to all or nothing."""
    if share is None:
        return "-"
    if 0 < share < 0.001 or 0.999 < share < 1:
        return "< 0.1 %" if share < 0.5 else "> 99.9 %"
    return f"{100 * share:.1f} %"
