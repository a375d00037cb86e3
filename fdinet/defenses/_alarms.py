"""When a link that is left out also raises an alarm."""

import numpy as np

from fdinet.defenses._bound import OwnBound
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

    def raised(self, view: View, failed: Bools, own: OwnBound) -> Bools:
        new = failed & ~self._failing
        self._failing = np.where(view.present, failed, self._failing)
        self._own_due = (self._own_due | new) & ~own.calm[:, None]
        if READING in view.message:
            due = np.where(new, _READINGS * (own.surprise[:, None] > 1), self._theirs_due)
            self._theirs_due = np.maximum(due - (~np.isnan(view.message[READING])).any(axis=-1), 0)
        alarm: Bools = failed & ~self._own_due & (self._theirs_due == 0)
        return alarm
