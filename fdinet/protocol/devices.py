"""What passes between a node service and the bridge: readings in, and each step's output back."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fdinet.models.network import Model
from fdinet.numerics.arrays import Bools, Floats
from fdinet.protocol.data import VALUE

# A device whose values the user does not name reads the three phase voltages.
PHASES = 3
# A frame with this many fits in one packet of an Ebyte E32, which has 58 bytes.
MOST_RADIO_VALUES = 12


@dataclass(frozen=True)
class Selection:
    """How a device's own values become a sensor's outputs. Each list has an entry an output."""

    places: list[int]
    scale: list[float]
    #: What the device sends when it has no value.
    missing: float | None = None

    @classmethod
    def first(cls, count: int) -> "Selection":
        return cls(list(range(count)), [1.0] * count)

    def apply(self, values: Sequence[float | None]) -> list[float | None]:
        chosen = (values[place] for place in self.places)
        # Rounded, so that 2311 tenths are 231.1.
        return [
            None if value is None or value == self.missing else float(f"{value * scale:.15g}")
            for value, scale in zip(chosen, self.scale, strict=True)
        ]

    def undo(self, outputs: Sequence[float | None], width: int) -> list[float | None]:
        values: list[float | None] = [None] * width
        for place, scale, output in zip(self.places, self.scale, outputs, strict=True):
            values[place] = None if output is None else output / scale
        return values


@dataclass(slots=True)
class StepOutput:
    estimates: Floats  # (nodes, n), after the step
    readings: Floats  # (nodes, m)
    residuals: Floats  # (links,)
    excluded: Bools
    alarm: Bools

    def pack(self) -> bytes:
        parts = (self.estimates, self.readings, self.residuals, self.excluded, self.alarm)
        return np.concatenate([part.ravel() for part in parts], dtype=VALUE).tobytes()

    @classmethod
    def unpack(cls, values: bytes, model: Model) -> "StepOutput":
        ends = np.cumsum(_sizes(model))[:-1]
        estimates, readings, residuals, excluded, alarm = np.split(
            np.frombuffer(values, VALUE), ends
        )
        by_node = (model.hosted, -1)
        return cls(
            estimates.reshape(by_node),
            readings.reshape(by_node),
            residuals,
            excluded > 0,
            alarm > 0,
        )

    @staticmethod
    def doubles(model: Model) -> int:
        return sum(_sizes(model))


def _sizes(model: Model) -> list[int]:
    return [model.hosted * model.states, model.hosted * model.C.shape[1], *[model.links] * 3]
