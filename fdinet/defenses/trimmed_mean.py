import numpy as np

from fdinet.defenses.base import Defense, Verdict, View
from fdinet.numerics.arrays import top


class TrimmedMean(Defense):
    """W-MSR: for each state, drops the q highest values above the node's own and the q lowest
    below it. A link counts as left out if any of its states is."""

    def decide(self, view: View, state: None) -> Verdict:
        trimmed = np.zeros_like(view.gaps, dtype=bool)
        for column in range(view.gaps.shape[-1]):
            for distance in (view.gaps[..., column], -view.gaps[..., column]):
                trimmed[..., column] |= top(distance, view.suspects, among=distance > 0)
        return Verdict(np.asarray(trimmed.any(axis=-1)), gaps=view.gaps * ~trimmed)
