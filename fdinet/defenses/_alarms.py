"""When a link that is left out also raises an alarm."""

import numpy as np

from fdinet.defenses._batch_last import across
from fdinet.defenses._own_sensor import OwnSensor
from fdinet.defenses.base import View
from fdinet.models.messages import READING
from fdinet.numerics.arrays import Bools

# The first shows the sender a change, and its estimate follows only afterwards.
_READINGS = 2


class Alarms:
    """A gap may only mean that one end has not yet read a real change, so the alarm waits for
    an ordinary reading of the node's own. After a surprise, it waits for the sender's too."""

    def __init__(self, shape: tuple[int, int]) -> None:
        self._failing, self._own_due = np.zeros((2, *shape), dtype=bool)
        self._theirs_due = np.zeros(shape, dtype=int)

    def raised(self, view: View, failed: Bools, own: OwnSensor) -> Bools:
        """(D, B), as `failed` is."""
        new = failed & ~self._failing
        np.putmask(self._failing, view.present.T, failed)
        self._own_due = (self._own_due | new) & ~own.calm
        alarm: Bools = failed & ~self._own_due
        waits = np.count_nonzero(own.surprised) or np.count_nonzero(self._theirs_due)
        if waits and READING in view.message:
            read = across(np.logical_or, ~np.isnan(view.message[READING].T))
            due = np.where(new, _READINGS * own.surprised, self._theirs_due)
            self._theirs_due = np.maximum(due - read, 0)
            alarm &= self._theirs_due == 0
        return alarm
