"""A sensor that a survey found, with the values that it gave."""

from dataclasses import dataclass, field
from itertools import pairwise
from statistics import median
from typing import Any

VOLTAGE, TEMPERATURE, HUMIDITY = "voltage", "temperature", "humidity"
UNITS = {VOLTAGE: "V", TEMPERATURE: "°C", HUMIDITY: "%"}
PHASE_NAMES = "ABC"


@dataclass
class Series:
    """One of a sensor's values over time."""

    quantity: str
    unit: str
    #: Its entry in `fields`. None for a phase of a known family.
    where: str | None = None
    #: The phase that the device calls it, from 0.
    phase: int = 0
    scale: float = 1.0
    #: Times and values before scaling. A retained copy has no time.
    samples: list[tuple[float | None, float]] = field(default_factory=list)

    @property
    def live(self) -> list[tuple[float, float]]:
        """Scaled, and without the 0 V of a relay that was off."""
        return [
            (time, value * self.scale)
            for time, value in self.samples
            if time is not None and (value or self.quantity != VOLTAGE)
        ]

    @property
    def level(self) -> float:
        return median([value for _, value in self.live] or [self.samples[-1][1] * self.scale])

    @property
    def noise(self) -> float:
        """A variance, from the changes between readings. A few jumps cannot inflate it."""
        changes = [abs(b - a) for (_, a), (_, b) in pairwise(self.live)]
        return (1.48 * median(changes)) ** 2 / 2 if len(changes) > 3 else 0.0


@dataclass
class Found:
    #: What its id is made from.
    name: str
    device: str
    #: Empty for the device `topics`, whose filter follows from the fields that are kept.
    topic_filter: str
    series: list[Series]
    #: What the user should check.
    notes: list[str] = field(default_factory=list)

    @property
    def live(self) -> bool:
        return any(series.live for series in self.series)

    @property
    def interval(self) -> float | None:
        times = [time for time, _ in self.series[0].live]
        return (times[-1] - times[0]) / (len(times) - 1) if len(times) > 1 else None

    def source(self) -> dict[str, Any]:
        fields = [series.where for series in self.series if series.where is not None]
        source: dict[str, Any] = {"mqtt": self.topic_filter or _covering(fields)}
        source["device"] = self.device
        phases = [series.phase for series in self.series]
        if fields:
            source["fields"] = fields
        elif phases != list(range(len(phases))):
            source["phases"] = [PHASE_NAMES[phase] for phase in phases]
        if (scales := [series.scale for series in self.series]) != [1] * len(scales):
            source["scale"] = scales[0] if len(set(scales)) == 1 else scales
        # A plug reports 0 V when its relay is off, which says nothing of the supply.
        if [series.quantity for series in self.series] == [VOLTAGE]:
            source["missing"] = 0
        return source


def _covering(fields: list[str]) -> str:
    topics = [field.partition("#")[0].split("/") for field in fields]
    levels = [same[0] if len(set(same)) == 1 else "+" for same in zip(*topics, strict=False)]
    return "/".join(levels + ["#"] * (len(set(map(len, topics))) > 1))
