"""Choosing an axis's scale and ends from its values."""

import math
from collections.abc import Sequence
from typing import Literal

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullFormatter

from fdinet.numerics.arrays import Floats

Direction = Literal["x", "y"]

# Beyond this ratio, a linear axis would show nothing but the largest values.
_STEEP = 12
# A run that diverges leaves the figure, so that the others stay apart.
WIDEST = 1e6
_LONG = 50


def fit_errors(
    axes: Axes, which: Direction, curves: Sequence[Floats], ends: Sequence[Floats] = ()
) -> float:
    """The `ends` of intervals widen the axis only a little. Returns the axis's upper end."""
    curves = [curve[curve > 0] for curve in curves if (curve > 0).any()]
    if not curves:
        return math.inf
    values = np.concatenate(curves)
    # A long curve is noisy and may start at almost zero, so its typical value counts.
    low = min(np.median(curve) if len(curve) > _LONG else curve.min() for curve in curves)
    high = min(values.max(), low * WIDEST)
    steep, shown = high > _STEEP * low, np.concatenate([values, *ends])
    low, high = max(np.nanmin(shown), low / 3), min(np.nanmax(shown), high * 1.5)
    if steep:
        margin = (high / low) ** 0.05
        low, high = low / margin, high * margin
    else:
        margin = max(0.07 * (high - low), 0.005 * high)
        low, high = (0 if low < high / 3 else low - margin), high + margin
    axes.set(**{f"{which}lim": (low, high)})
    if steep:
        _logarithmic(axes, which, high / low)
    return float(high)


def fit_setting(axes: Axes, values: Floats) -> None:
    """Logarithmic if the values were chosen so, as 0.01, 0.1, 1 are."""
    values = np.unique(values)
    if len(values) > 2 and values[0] > 0 and values[-1] >= 30 * values[0]:
        steps = np.diff(values)
        if steps.max() > 5 * steps.min():
            _logarithmic(axes, "x", values[-1] / values[0])
            return
    if (values % 1 == 0).all():
        fit_whole(axes)


def fit_whole(axes: Axes) -> None:
    axes.xaxis.set_major_locator(MaxNLocator("auto", steps=[1, 2, 5, 10], integer=True))


def fit_rare(axes: Axes, which: Direction, values: Floats, least: float) -> None:
    """For values that span decades and may be zero. Below `least`, the axis is always linear."""
    positive = values[values > 0]
    if not len(positive) or positive.max() <= 30 * max(positive.min(), least):
        top = 1.06 * positive.max() if len(positive) else 1
        axes.set(**{f"{which}lim": (-0.05 * top, top)})
        return
    least = max(10.0 ** math.floor(math.log10(positive.min())), least)
    getattr(axes, f"set_{which}scale")("symlog", linthresh=least, linscale=0.7)
    axes.set(**{f"{which}lim": (-0.25 * least, 1.6 * positive.max())})
    axis = getattr(axes, f"{which}axis")
    decades = range(round(math.log10(least)), math.floor(math.log10(1.6 * positive.max())) + 1)
    axis.set_ticks([0, *(10.0**power for power in decades)])
    axis.set_major_formatter(FuncFormatter(_number))


def _logarithmic(axes: Axes, which: Direction, ratio: float) -> None:
    axes.set(**{f"{which}scale": "log"})
    axis = getattr(axes, f"{which}axis")
    axis.set_major_locator(LogLocator(subs=(1, 2, 5) if ratio < 200 else (1,), numticks=9))
    axis.set_major_formatter(FuncFormatter(_number))
    axis.set_minor_formatter(NullFormatter())


def _number(value: float, _: object) -> str:
    if value <= 0 or 1e-3 <= value < 1e5:
        return f"{value:g}"
    digit, power = f"{value:.0e}".split("e")
    factor = "" if digit == "1" else rf"{digit}\times"
    return f"${factor}10^{{{int(power)}}}$"
