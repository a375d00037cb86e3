"""The error at each step over all runs, with its 95 % band, in bounded memory."""

from collections.abc import Mapping, Sequence
from copy import copy
from typing import Any

import numpy as np

from fdinet.numerics.arrays import Floats, Ints
from fdinet.numerics.quantiles import student_limit

MOST_POINTS = 500
# A diverged run's squared error is held here, so that its square still fits a float.
_HUGE = 1e140


class ErrorCurve:
    """Beyond MOST_POINTS steps, a point covers a stretch of them, and has a typical step's band."""

    def __init__(self, steps: int) -> None:
        self._width = -(-steps // MOST_POINTS)
        # For each point, sums over its steps: of 1, the step, the runs with a known error, their
        # mean squares, the squares of those, and the centralised filter's squared errors.
        self._sums = np.zeros((6, -(-steps // self._width)))

    def __add__(self, other: "ErrorCurve") -> "ErrorCurve":
        """The curve of both sets of runs."""
        both = copy(self)
        both._sums = self._sums + other._sums
        both._sums[:2] = np.maximum(self._sums[:2], other._sums[:2])
        return both

    def add(self, steps: Ints, squares: Floats, limit: Floats | None) -> None:
        """`squares` is (T, runs, nodes), NaN where not scored, and `limit` (T, runs, 1)."""
        nodes = np.count_nonzero(~np.isnan(squares), axis=2)
        means = np.minimum(np.nansum(squares, axis=2) / np.maximum(nodes, 1), _HUGE)
        limits = np.full(nodes.shape, np.nan) if limit is None else limit[..., 0].clip(max=_HUGE)
        by_run = (nodes > 0, means, means * means, np.where(nodes > 0, limits, 0.0))
        by_step = (np.ones(len(steps)), steps, *(values.sum(axis=1) for values in by_run))
        for sums, values in zip(self._sums, by_step, strict=True):
            sums += np.bincount((steps - 1) // self._width, values, len(sums))

    def points(self) -> dict[str, list[Any]]:
        """Columns of plain data, None where unknown. The band is as in `rmse_interval`."""
        count, steps, samples, squares, fourths, limit = self._sums[:, self._sums[2] > 0]
        runs, mean = samples / count, squares / samples
        low = high = np.full(len(mean), np.nan)
        if (runs >= 2).any():
            with np.errstate(all="ignore"):
                variance = (fourths / samples - mean * mean).clip(0) * samples / (samples - 1)
                relative = np.where(mean > 0, np.sqrt(variance / runs) / mean, 0.0)
                factor = np.exp(_student_limits(runs - 1) * relative / 2)
            low, high = np.sqrt(mean) / factor, np.sqrt(mean) * factor
        errors = {
            "rmse": np.sqrt(mean),
            "rmse_low": low,
            "rmse_high": high,
            "rmse_centralised": np.sqrt(limit / samples),
        }
        return {"step": np.rint(steps / count).astype(np.int64).tolist()} | {
            name: [float(f"{v:.6g}") if np.isfinite(v) else None for v in values.tolist()]
            for name, values in errors.items()
        }


def _student_limits(degrees: Floats) -> Floats:
    """For 95 %, and NaN below one degree."""
    degrees = np.where(degrees >= 1, degrees, np.nan)
    if (degrees == degrees.round()).all():
        return np.array([student_limit(int(whole), 0.05) for whole in degrees.tolist()])
    # It is slow to load, and needed only where the truth has gaps.
    from scipy.special import stdtrit

    return np.asarray(stdtrit(degrees, 0.975), np.float64)


def curve_rows(series: str, curve: Mapping[str, Sequence[Any]]) -> list[dict[str, Any]]:
    points = zip(*curve.values(), strict=True)
    return [{"series": series, **dict(zip(curve, point, strict=True))} for point in points]
