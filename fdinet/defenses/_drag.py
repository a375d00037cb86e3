"""How far liars have dragged a node from its own filter. It must not blame its links for that."""

import numpy as np

from fdinet.defenses._batch_last import batch_last, constant, mapped
from fdinet.defenses._own_sensor import OwnSensor
from fdinet.numerics.arrays import Floats

# The weight of the newest distance in its mean.
_RATE = constant(1 / 16)


class Drag:
    """Distances are (n, B), along the axes of each node's own filter."""

    def __init__(self, sensor: OwnSensor) -> None:
        self._sensor = sensor
        # Where the own filter's error lasts much longer than the mean, the mean only repeats it.
        self._averaged = batch_last(sensor.filter.correlation < 1 - _RATE / 2).astype(np.float64)
        self._mean = np.zeros(self._averaged.shape)
        #: (n, B): how far each state may be astray. It is the mean distance from the own filter,
        #: or the last one between a slow sensor's readings after a surprise.
        self.astray: Floats = np.zeros_like(self._mean)

    def add(self, distance: Floats, unexplained: Floats) -> None:
        """`unexplained` is the part of the distance that no sensor's steady error accounts for."""
        sensor, drag, astray = self._sensor, unexplained * self._averaged, self._mean
        if surprised := np.count_nonzero(sensor.surprised):
            drag *= ~sensor.surprised
        self._mean += _RATE * (drag - self._mean)
        if surprised:
            astray = np.where(sensor.surprised & ~sensor.has_reading, distance, self._mean)
        self.astray = mapped(sensor.filter.lift, astray)
