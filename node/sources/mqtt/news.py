"""What the bridge publishes: its topics, and the JSON on each."""

import json
import math
import re
from collections.abc import Iterator
from urllib.parse import quote

import numpy as np

from fdinet.bulletin import Bulletin
from fdinet.model import Model
from fdinet.silence import Silence

Publication = tuple[str, bytes]


class Topics:
    def __init__(self, prefix: str) -> None:
        self.status = f"{prefix}/status"
        self._estimate, self._alarm = f"{prefix}/estimate/", f"{prefix}/alarm/"

    def estimate(self, sensor: str) -> str:
        return self._estimate + _level(sensor)

    def alarm(self, sensor: str) -> str:
        return self._alarm + _level(sensor)

    def __contains__(self, topic: str) -> bool:
        return topic == self.status or topic.startswith((self._estimate, self._alarm))


def _level(sensor: str) -> str:
    """An id as one level of a topic."""
    return re.sub("[%+#/]", lambda mark: quote(mark[0], safe=""), sensor)


def payload(**facts: object) -> bytes:
    return json.dumps(facts, ensure_ascii=False, allow_nan=False).encode()


def _known(number: float) -> float | None:
    return number if math.isfinite(number) else None


class Reporter:
    """Words the bulletins of one node service."""

    def __init__(self, model: Model, states: list[str], topics: Topics) -> None:
        self.model = model
        self._states, self._topics = states, topics
        self._silence = Silence(model.hosted)

    def estimates(self, step: int, bulletin: Bulletin, time: float) -> Iterator[Publication]:
        self._silence.add(step, bulletin.readings[None])
        columns = (bulletin.estimates, bulletin.readings, self._silence.silent)
        rows = zip(self.model.ids, *(column.tolist() for column in columns), strict=False)
        for sensor, estimate, reading, silent in rows:
            text = payload(
                node=sensor,
                step=step,
                time=time,
                estimate=dict(zip(self._states, map(_known, estimate), strict=True)),
                reading=list(map(_known, reading)),
                silent=silent,
            )
            yield self._topics.estimate(sensor), text

    def alarms(self, step: int, bulletin: Bulletin, time: float) -> Iterator[Publication]:
        model = self.model
        for link in np.flatnonzero(bulletin.alarm).tolist():
            receiver = model.ids[model.receivers[link]]
            text = payload(
                receiver=receiver,
                sender=model.ids[model.senders[link]],
                step=step,
                time=time,
                residual=_known(float(bulletin.residuals[link])),
                excluded=bool(bulletin.excluded[link]),
            )
            yield self._topics.alarm(receiver), text
