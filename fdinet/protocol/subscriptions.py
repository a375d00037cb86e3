"""Shared MQTT subscriptions, whose messages a broker divides among a group of clients."""


def unshared(topic_filter: str) -> str:
    """The part that topics are matched against. `$queue/` is EMQX's group without a name."""
    if topic_filter.startswith("$share/"):
        return topic_filter.removeprefix("$share/").partition("/")[2]
    return topic_filter.removeprefix("$queue/")
