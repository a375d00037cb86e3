"""What a node service tells the bridge after each step, for it to publish."""

from dataclasses import dataclass

import numpy as np

from fdinet.arrays import Bools, Floats
from fdinet.model import Model
from fdinet.wire import VALUE


@dataclass(slots=True)
class Bulletin:
    estimates: Floats  # (nodes, n), after the step
    readings: Floats  # (nodes, m)
    residuals: Floats  # (links,)
    excluded: Bools
    alarm: Bools

    def pack(self) -> bytes:
        parts = (self.estimates, self.readings, self.residuals, self.excluded, self.alarm)
        return np.concatenate([part.ravel() for part in parts], dtype=VALUE).tobytes()

    @classmethod
    def unpack(cls, values: bytes, model: Model) -> "Bulletin":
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
