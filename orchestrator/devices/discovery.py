"""Listening to a broker, for `fdinet discover`."""

import asyncio
import contextlib
from collections.abc import Callable
from typing import Any

import aiomqtt

from fdinet.errors import RunError
from node.mqtt.client import connect
from orchestrator.devices.survey.messages import Survey


async def listen(
    survey: Survey,
    settings: dict[str, Any],
    topic_filter: str,
    seconds: float,
    tell: Callable[[str], None],
) -> None:
    """Add what the broker carries in that time to the survey."""
    url, clock = settings["url"], asyncio.get_running_loop().time
    try:
        async with connect(settings) as client:
            granted: Any = await client.subscribe(topic_filter)
            if granted[0].is_failure:
                raise RunError(
                    f"{url} does not let us read {topic_filter}. Narrow it with --topic."
                )
            tell(f"Listening to {topic_filter} on {url} for {seconds:g} s. Ctrl-C ends it early.")
            with contextlib.suppress(TimeoutError):
                async with asyncio.timeout(seconds):
                    async for message in client.messages:
                        survey.hear(message.topic.value, message.payload, message.retain, clock())
    except aiomqtt.MqttError as error:
        if not survey.messages:
            raise RunError(
                f"cannot listen to the broker at {url}: {error}. Check that it is running there."
            ) from None
        tell(f"Lost the broker at {url}, so there may be more sensors than these.")
