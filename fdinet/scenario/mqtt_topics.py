"""MQTT topic filters."""

import re

from fdinet.protocol.subscriptions import unshared

_LONGEST = 1024
# Brokers drop a client that sends one of these.
_FORBIDDEN = re.compile("[\x00-\x1f\x7f-\x9f\ud800-\udfff\ufdd0-\ufdef\ufffe\uffff]")


def check_filter(topic_filter: str) -> None:
    if not 0 < len(topic_filter) <= _LONGEST or _FORBIDDEN.search(topic_filter):
        raise ValueError(f"a topic filter is 1 to {_LONGEST} characters, with no control codes")
    levels = topic_filter.split("/")
    if not unshared(topic_filter) or (levels[0] == "$share" and levels[1:2] in ([], [""], ["+"])):
        raise ValueError("write a shared subscription as $share/GROUP/FILTER")
    if "#" in levels[:-1] or any(len(level) > 1 and set(level) & set("+#") for level in levels):
        raise ValueError(
            f"{topic_filter[:60]!r} is no topic filter: + stands for one whole level, and # for "
            "all the rest, as in tele/+/SENSOR and shellies/hall/#"
        )


def covers(topic_filter: str, topic: str) -> bool:
    wanted, levels = unshared(topic_filter).split("/"), topic.split("/")
    if topic.startswith("$") and wanted[0] in ("+", "#"):
        return False
    if wanted[-1] == "#":
        wanted, levels = wanted[:-1], levels[: len(wanted) - 1]
    return len(wanted) == len(levels) and all(
        want in ("+", level) for want, level in zip(wanted, levels, strict=True)
    )
