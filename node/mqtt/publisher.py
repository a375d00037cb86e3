"""What the bridge publishes: its topics, and the JSON on each."""

import json
import math
import re
from collections.abc import Iterator
from urllib.parse import quote

import numpy as np

from fdinet.models.network import Model
from fdinet.protocol.devices import StepOutput
from fdinet.results.staleness import StalenessDetector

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


class Publisher:
    """Formats the outputs of one node service."""

    def __init__(self, model: Model, states: list[str], topics: Topics) -> None:
        self.model = model
        self._states, self._topics = states, topics
        self._silence = StalenessDetector(model.hosted)

    def estimates(self, step: int, step_output: StepOutput, time: float) -> Iterator[Publication]:
        self._silence.add(step, step_output.readings[None])
        columns = (step_output.estimates, step_output.readings, self._silence.silent)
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

    def alarms(self, step: int, step_output: StepOutput, time: float) -> Iterator[Publication]:
        model = self.model
        for link in np.flatnonzero(step_output.alarm).tolist():
            receiver = model.ids[model.receivers[link]]
            text = payload(
                receiver=receiver,
                sender=model.ids[model.senders[link]],
                step=step,
                time=time,
                residual=_known(float(step_output.residuals[link])),
                excluded=bool(step_output.excluded[link]),
            )
            yield self._topics.alarm(receiver), text
