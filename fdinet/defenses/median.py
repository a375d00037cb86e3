"""D. Yin, Y. Chen, K. Ramchandran and P. Bartlett, "Byzantine-robust distributed learning: towards
optimal statistical rates", ICML 2018."""

import numpy as np

from fdinet.defenses._moving import moved
from fdinet.defenses.base import Defense, Verdict, View


class Median(Defense):
    """The coordinate median: replaces every neighbour's estimate by the median, for each state, of
    the node's own and those that it received."""

    def decide(self, view: View, state: None) -> Verdict:
        theirs = np.where(view.present[..., None], view.gaps, np.inf)
        ordered = np.sort(np.concatenate([np.zeros_like(theirs[:, :1]), theirs], axis=1), axis=1)
        nodes, heard = np.arange(len(ordered)), view.present.sum(axis=1)
        middle = (ordered[nodes, heard // 2] + ordered[nodes, (heard + 1) // 2]) / 2
        return moved(view, middle[:, None] * view.present[..., None])
