"""A curve of any length in bounded memory."""

import numpy as np

from fdinet.numerics.arrays import Floats, Ints


class Curve:
    """Keeps the lowest and highest point of each stretch of steps, so that no spike is lost."""

    def __init__(self, stretches: int) -> None:
        self._stretches = stretches
        self.steps: Ints = np.empty(0, dtype=np.int64)
        self.values: Floats = np.empty(0)

    def add(self, steps: Ints, values: Floats) -> None:
        """Later steps. A stretch that is NaN throughout stays a gap."""
        steps, values = np.r_[self.steps, steps], np.r_[self.values, values]
        if len(steps) > 2 * self._stretches:
            # Widths are powers of two, so a later stretch is made of whole earlier ones.
            stretch = steps >> int(steps[-1] // self._stretches).bit_length()
            starts = np.flatnonzero(np.diff(stretch, prepend=-1))
            lengths = np.diff(starts, append=len(steps))
            keep = np.zeros(len(steps), dtype=bool)
            keep[[0, -1]] = True
            for extreme in (np.fmin, np.fmax):
                best = extreme.reduceat(values, starts).repeat(lengths)
                found = np.flatnonzero((values == best) | np.isnan(best))
                keep[found[np.searchsorted(found, starts)]] = True
            steps, values = steps[keep], values[keep]
        self.steps, self.values = steps, values

    @property
    def known(self) -> bool:
        return not np.isnan(self.values).all()
