"""Choosing a stand-in's topics so that a filter matches them."""


def fit(topic_filter: str, usual: str, *endings: str) -> list[str]:
    """A topic for each ending, or none unless all fit. `usual` fills the wildcards."""
    topics = [_fit(topic_filter.split("/"), usual.split("/"), ending) for ending in endings]
    return topics if all(topics) else []


def _fit(wanted: list[str], usual: list[str], ending: str) -> str:
    tail = ending.split("/") if ending else []
    model, lengths = usual + tail, [len(wanted)]
    if wanted[-1] == "#":
        wanted = wanted[:-1]
        shortest = max(len(wanted), len(model))
        lengths = list(range(shortest, shortest + len(tail) + 1))
    for length in lengths:
        levels = (["meter"] * length + model)[-length:]
        for place, level in enumerate(wanted):
            if level != "+":
                levels[place] = level
        if length >= len(tail) and levels[length - len(tail) :] == tail:
            return "/".join(levels)
    return ""
