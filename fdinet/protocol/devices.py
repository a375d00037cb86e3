"""What passes between a node service and the bridge: readings in, and each step's output back."""

from dataclasses import dataclass

import numpy as np

from fdinet.models.network import Model
from fdinet.numerics.arrays import Bools, Floats
from fdinet.protocol.data import VALUE

# A real device's reading is the three phase voltages.
PHASES = 3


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
