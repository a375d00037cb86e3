"""What the parts of a draft give: states, and sensors that read them."""

from dataclasses import dataclass, field

from orchestrator.devices.survey.found import Found


@dataclass(frozen=True)
class State:
    name: str
    unit: str
    start: float
    #: The variance of its change in one second.
    drift: float
    #: The variance of `start` as a guess for a run on another day.
    doubt: float


@dataclass
class Placed:
    """Each list has an entry for each of the sensor's series."""

    found: Found
    states: list[State]
    noise: list[float]
    tolerance: list[float]


@dataclass
class Part:
    sensors: list[Placed] = field(default_factory=list)
    left_out: list[str] = field(default_factory=list)
