"""Which phase a single-phase device is on, as far as its readings show."""

from collections.abc import Mapping, Sequence

import numpy as np

from orchestrator.devices.survey.found import Series

_FEWEST_PAIRS = 8
# Phases move together, so the best correlation must also leave far less unexplained than the next.
_CORRELATED, _CLEARER = 0.8, 4.0
# As shares of the voltage. A plug may be 1 % off, so only a wide gap between phases tells.
_CLOSE, _APART = 0.005, 0.015


def infer_phase(
    lone: Series, levels: Mapping[int, float], meters: Sequence[Sequence[Series]]
) -> tuple[int, str | None]:
    """The likeliest of the phases in `levels`, and the evidence unless it is a guess."""
    for meter in meters:
        fits = sorted(
            ((_correlation(lone, series), series.phase) for series in meter), reverse=True
        )
        (best, phase), (second, _) = fits[:2]
        if best >= _CORRELATED and 1 - second > _CLEARER * (1 - best) + 0.01:
            return phase, "its readings rise and fall with that phase"
    gaps = sorted((abs(lone.level / level - 1), phase) for phase, level in levels.items())
    if len(gaps) > 1 and lone.live and gaps[0][0] <= _CLOSE and gaps[1][0] >= _APART:
        return gaps[0][1], "only that phase has its voltage"
    return gaps[0][1], None


def _correlation(one: Series, other: Series) -> float:
    """At the times of the slower one, while both were heard."""
    slow, fast = sorted((one.live, other.live), key=len)
    pairs = [(time, value) for time, value in slow if fast[0][0] <= time <= fast[-1][0]]
    if len(pairs) < _FEWEST_PAIRS:
        return 0.0
    (times, values), (known_at, known) = np.array(pairs).T, np.array(fast).T
    beside = np.interp(times, known_at, known)
    if min(np.ptp(values), np.ptp(beside)) < 1e-6:
        return 0.0
    return float(np.corrcoef(values, beside)[0, 1])
