"""The verdict of a defense that moves messages, and leaves none out."""

from fdinet.defenses.base import Verdict, View
from fdinet.numerics.arrays import Floats, norm

_TOO_FAR = 1e8


def moved(view: View, gaps: Floats) -> Verdict:
    """A message too far away to move back without losing its digits gives only its new gap."""
    return Verdict(view.residuals > _TOO_FAR * (norm(view.own)[:, None] + norm(gaps)), gaps=gaps)
