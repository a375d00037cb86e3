"""How long a defense takes to react to an attack on a link."""

from collections import Counter

import numpy as np

from fdinet.numerics.arrays import Bools

_IDLE, _CAUGHT = 0, -1


class Delays:
    """An episode is an unbroken spell of one link as a target, from its first altered message.

    It is timed twice: to the link's first exclusion, and to its first alarm.
    """

    def __init__(self, links: int) -> None:
        self._since = np.full((2, links), _IDLE)
        #: Those of several sets of runs can be added up.
        self.counts: Counter[str] = Counter()

    def add(self, step: int, aimed: Bools, altered: Bools, excluded: Bools, alarm: Bools) -> None:
        self._since[:, ~aimed] = _IDLE
        begun = aimed & altered & (self._since[0] == _IDLE)
        self._since[:, begun] = step
        self.counts["episodes"] += int(np.count_nonzero(begun))
        for name, since, flags in zip(
            ("excluded", "alarm"), self._since, (excluded, alarm), strict=True
        ):
            if (caught := flags & (since > _IDLE)).any():
                self.counts[name] += int(np.count_nonzero(caught))
                self.counts[f"{name} steps"] += int((step - since[caught]).sum())
                since[caught] = _CAUGHT


def delay_measures(counts: Counter[str]) -> dict[str, float | int | None]:
    episodes, excluded, alarms = counts["episodes"], counts["excluded"], counts["alarm"]
    return {
        "delay": counts["excluded steps"] / excluded if excluded else None,
        "never_excluded": (episodes - excluded) / episodes if episodes else None,
        "episodes": episodes,
        "alarm_delay": counts["alarm steps"] / alarms if alarms else None,
        "never_alarmed": (episodes - alarms) / episodes if episodes else None,
    }
